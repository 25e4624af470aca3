"""Loading a study."""

import os
from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from leveeplan.api.calls import expect, shown_warnings
from leveeplan.api.site import Site
from leveeplan.config import load
from leveeplan.config import study as config
from leveeplan.config.site import data_label
from leveeplan.config.site_files import SITE_PARTS, levee_files, own_files
from leveeplan.errors import InputError
from leveeplan.levees.water.flow.model import FlowModel
from leveeplan.words import in_currency


class Study:
    """A study whose site has been read. `load_study` makes one."""

    _settings: config.Study
    _site: Site
    _flow: FlowModel | None = None

    def __init__(self) -> None:
        raise TypeError("Make a Study with leveeplan.load_study(path).")

    @property
    def name(self) -> str:
        return self._settings.name

    @property
    def label(self) -> str:
        """The data's caveat, such as "Synthetic data", or "" when there is none."""
        return data_label(self._settings)

    @property
    def settings(self) -> dict[str, Any]:
        """A copy of every setting, with the defaults and the overrides."""
        return self._settings.plain()

    def __repr__(self) -> str:
        return f"<Study {self.name}{f': {self.label}' if self.label else ''}>"


def expect_study(value: object, name: str = "study") -> None:
    expect(value, Study, name, "Make one with leveeplan.load_study(path).")


def in_its_currency(study: Study) -> AbstractContextManager[None]:
    expect_study(study)
    return in_currency(study._settings.currency)


def load_study(
    path: str | os.PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    reuse: Study | None = None,
) -> Study:
    """Read a study file, by default the demo's, and its terrain, assets and sea.

    `overrides` are laid over the file, and nested as it is: `{"levees": {"budget_usd": 25e6}}`.
    `reuse` is a study already loaded. If it has the same site and sea, their files are not read again.
    """
    if overrides is not None:
        expect(overrides, Mapping, "overrides")
        if "study" in overrides:
            raise InputError('overrides: "study" is no setting. Give the study file as the first argument.')
    if reuse is not None:
        expect_study(reuse, "reuse")
    # Absolute, as some files are read later, perhaps from another working folder.
    file = (load.study_file({}) if path is None else Path(path).expanduser()).absolute()
    study = object.__new__(Study)
    study._settings = settings = load.load_study(file, overrides)
    own_files(settings, *SITE_PARTS)
    levee_files(settings, "levees")
    settings.sea_level.files()
    with shown_warnings(), in_currency(settings.currency):
        study._site = reuse._site if reuse and reuse._site.serves(settings) else Site(settings)
    return study
