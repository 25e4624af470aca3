"""What every block of settings shares."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationInfo


class Settings(BaseModel):
    """A block of a study file. Unknown keys are errors; attribute docstrings make docs/settings.md."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True, allow_inf_nan=False)

    def plain(self, *only: str) -> dict[str, Any]:
        """The settings, or just those named, as a rule's `params`."""
        return self.model_dump(mode="json", include=set(only) or None)


def _beside_study(path: Path, info: ValidationInfo) -> Path:
    folder = (info.context or {}).get("folder")
    return path if folder is None else folder / Path(str(path).replace("\\", "/")).expanduser()


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


StudyPath = Annotated[Path, AfterValidator(_beside_study)]
"""A path written relative to the study file."""

OneOrMore = BeforeValidator(_listed)
"""Lets a single value stand for a list of one."""
