"""The figures and tables as outputs of rules. The Snakefile imports this, so it stays light."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from leveeplan.bundled import bundled


def caption_file(name: str) -> Path:
    """A title, a blank line and a paragraph. Both paper.pdf and `snakemake --report` show it."""
    return bundled(f"rules/captions/{name}.rst")


def caption(name: str) -> tuple[str, str]:
    """The heading and the text of a figure or table."""
    heading, _, words = caption_file(name).read_text(encoding="utf-8").partition("\n\n")
    return heading, " ".join(words.split())


def numbered(name: str) -> str:
    """`figure_ec_5` is Figure EC.5."""
    return re.sub(r"_ec_", " EC.", name.capitalize()).replace("_", " ")


@dataclass(frozen=True)
class Exhibits:
    """Marks files for `snakemake --report`."""

    report: Callable[..., Any]  # Snakemake's
    out: str

    @property
    def caption_files(self) -> list[Path]:
        return sorted(caption_file("any").parent.glob("*.rst"))

    def file(self, category: str, name: str, file: str) -> Any:
        """An output, marked for Snakemake's report with its caption."""
        labels = {"item": numbered(name), "shows": caption(name)[0]}
        return self.report(
            f"{self.out}/{file}", caption=str(caption_file(name)), category=category, labels=labels
        )

    def of_levees(self, name: str, file: str) -> Any:
        """One of the levees' results. It is in the report if rules/captions/levees/ has a caption for it."""
        words = caption_file(f"levees/{name}")
        if not words.is_file():
            return file
        labels = {"shows": caption(f"levees/{name}")[0]}
        return self.report(file, caption=str(words), category="0 The levees", labels=labels)

    def table(self, category: str, number: str) -> Any:
        return self.file(category, f"table_{number}", f"tables/table_{number}.csv")

    def figures(self, category: str, *numbers: str) -> list[Any]:
        """Each as a PNG, which the report shows, and as a PDF."""
        names = [f"figure_{number}" for number in numbers]
        return [
            *(self.file(category, name, f"figures/{name}.png") for name in names),
            *(f"{self.out}/figures/{name}.pdf" for name in names),
        ]
