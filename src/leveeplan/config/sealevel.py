"""Where the water levels come from."""

import csv
import re
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from leveeplan.bundled import bundled
from leveeplan.config.base import Settings, StudyPath
from leveeplan.config.solving import Number
from leveeplan.errors import InputError

MOST_PERIODS = 30
SURGE_HOURS = 14.0  # Sandy's in New York was 12, and the median of the largest at many gauges is 15 to 18
_STORM = {"tide_range_m", "surge_hours"}


@cache
def known_gauges() -> dict[str, tuple[int, str]]:
    """The PSMSL id and name of NOAA stations."""
    lines = bundled("resources/gauges.csv").read_text(encoding="utf-8").splitlines()
    rows = csv.DictReader(line for line in lines if not line.startswith("#"))
    return {row["station"]: (int(row["psmsl_id"]), row["name"]) for row in rows}


def _name_or_file(*names: str) -> BeforeValidator:
    def read(value: Any) -> Any:
        if not isinstance(value, str | Path):
            raise ValueError(f"the name of a file is needed, or {' or '.join(f'`{name}`' for name in names)}")
        name = re.sub(r"[\s-]", "_", str(value).strip().lower())
        return name if name in names else value

    return BeforeValidator(read)


_NAMES_FIRST = Field(union_mode="left_to_right")
Surges = Annotated[Literal["paper"] | StudyPath, _NAMES_FIRST, _name_or_file("paper")]
Curves = Annotated[
    Literal["us_2022", "usace", "paper"] | StudyPath, _NAMES_FIRST, _name_or_file("us_2022", "usace", "paper")
]
Weights = dict[Annotated[str, Field(coerce_numbers_to_str=True)], Annotated[Number, Field(ge=0, le=1)]]


class SeaLevel(Settings):
    """The sea. The tide, curves and surges that you leave out are the station's, or else Boston's."""

    station: str | None = Field(default=None, pattern=r"^\d{7}$", coerce_numbers_to_str=True)
    """A NOAA tide station's seven digits. Downloads its tide, surge levels and curves."""
    psmsl_id: int | None = Field(default=None, gt=0)
    """The gauge to take from Kopp's or the interagency table. By default the station's own."""
    tide_m: Annotated[Number, Field(gt=-15, lt=15)] | None = None
    """Mean higher high water above `datum`, to which the curves' rise is added."""
    tide_year: int | None = Field(default=None, ge=1900, le=2500)
    """The year of `tide_m`, from which a published projection's rise counts. By default `start_year`."""
    tide_range_m: Annotated[Number, Field(ge=0, le=17)] | None = None
    """Mean higher high water less mean lower low water, for flowing water. By default the station's."""
    surge_hours: Annotated[Number, Field(ge=1, le=10_000)] = SURGE_HOURS
    """How long a surge stays above half its height, for flowing water."""
    datum: str = Field(default="NAVD88", min_length=1)
    """The vertical datum of the water levels."""
    curves: Curves | None = None
    """`us_2022` for the station's interagency scenarios, `usace` for the Corps's three curves, `paper` for
    Boston's, or a file: NASA's AR6 workbook, the interagency table, or your own table of `curve`,
    `probability`, `year` and `rise_m`. By default the station's from Kopp et al. 2017."""
    weights: Weights = {}
    """The scenarios to use, each with its probability: `{low: 0.7, high: 0.3}`. By default all alike."""
    trend_mm_per_year: Annotated[Number, Field(gt=-50, lt=50)] | None = None
    """The gauge's past rise, for `usace` (by default the station's) and the years before a projection."""
    surges: Surges | None = None
    """A table of `return_years` with `above_tide_m` or, on the datum, `level_m`. Or `paper` for Boston's."""
    start_year: int = Field(default=2020, ge=1900, le=2500)
    """When the first period begins. Costs are discounted to this year."""
    end_year: int = Field(default=2070, ge=1900, le=2500)
    """When the last period ends."""
    period_years: int = Field(default=10, ge=1)
    """The length of a period. Each begins with a decision, and has one budget."""

    @model_validator(mode="after")
    def _consistent(self) -> "SeaLevel":
        span = self.end_year - self.start_year
        if span <= 0 or span % self.period_years:
            raise ValueError(
                f"start_year {self.start_year} to end_year {self.end_year} "
                f"is not a whole number of periods of {self.period_years} years (period_years)"
            )
        if len(self.years) > MOST_PERIODS:
            raise ValueError(
                f"{len(self.years)} periods are over the limit of {MOST_PERIODS}. Raise period_years"
            )
        if self.psmsl_id and not isinstance(self.curves, Path) and (not self.station or self.curves):
            raise ValueError(
                "psmsl_id chooses a gauge in a table, so it needs a station and no `curves`, "
                "or the publisher's table as `curves`"
            )
        if self.curves == "us_2022" and not self.station:
            raise ValueError("curves: us_2022 needs a station. Or name the publisher's table, with psmsl_id")
        if self.tide_year and self.tide_m is None:
            raise ValueError("tide_year is the year of your own tide_m, so give that too")
        if self.station and not self.curves and not self.psmsl_id and self.station not in known_gauges():
            raise ValueError(
                f"station {self.station} is not in resources/gauges.csv. Check it, or use "
                "`curves: us_2022`, or give psmsl_id: the id at psmsl.org "
                "of the nearest gauge with a long record"
            )
        navd88 = "".join(filter(str.isalnum, self.datum)).upper() in ("NAVD88", "NAVD1988")
        if self.tide_m is None and not self.station and not navd88:
            raise ValueError(
                f"with datum {self.datum}, give tide_m, curves and surges of your own coast. "
                "What you leave out is Boston's"
            )
        return self

    @property
    def years(self) -> list[int]:
        """The years in which the periods end."""
        return list(range(self.start_year + self.period_years, self.end_year + 1, self.period_years))

    @property
    def downloaded(self) -> dict[str, str]:
        """The source of each of `tide`, `surges` and `curves` that the station supplies."""
        trend = "noaa_trend" if self.trend_mm_per_year is None else None
        curves: dict[object, str | None] = {None: "kopp_2017", "us_2022": "noaa_scenarios", "usace": trend}
        sources = {
            "tide": "noaa_datums" if self.tide_m is None else None,
            "surges": "noaa_surges" if self.surges is None else None,
            "curves": curves.get(self.curves),
        }
        return {part: source for part, source in sources.items() if source and self.station}

    @property
    def is_all_own(self) -> bool:
        """Whether no part comes from a gauge, which might be far from the region."""
        return self.tide_m is not None and len(self.own_files) == 2 and not (self.station or self.psmsl_id)

    @property
    def own_files(self) -> dict[str, Path]:
        """The user's files, by the setting that names them."""
        named = {"sea_level.curves": self.curves, "sea_level.surges": self.surges}
        return {setting: path for setting, path in named.items() if isinstance(path, Path)}

    def storm(self) -> dict[str, Any]:
        """The settings of a storm's shape. Only flowing water uses them, so they rerun no hexagons."""
        return self.model_dump(mode="json", include=_STORM)

    def without_the_storm(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude=_STORM)

    def files(self) -> list[Path]:
        """The user's files, which must exist, and the shipped tables that may stand in for them."""
        for setting, path in self.own_files.items():
            if not path.is_file():
                raise InputError(f"{path}: no such file ({setting}).")
        shipped = [
            bundled(f"resources/{table}.csv") for table in ("boston_curves", "boston_surges", "gauges")
        ]
        return [*self.own_files.values(), *shipped]
