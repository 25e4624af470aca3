"""Which of a file's columns a name means. A loose match is taken only where it is certain."""

import re
from collections.abc import Iterable, Mapping, Sequence

from leveeplan.errors import InputError, closest

SHAPEFILE_NAME_LENGTH = 10
_METRES_PER = {"m": 1.0, "metres": 1.0, "meters": 1.0, "cm": 0.01, "mm": 0.001}
_METRES_PER |= {"ft": 0.3048, "feet": 0.3048, "in": 0.0254}
_WITH_UNIT = re.compile(rf"(.*?)[\W_]+({'|'.join(_METRES_PER)})\W*")


def column_key(name: str) -> str:
    """What two spellings of a column's name have in common."""
    return re.sub(r"[\s_-]+", "_", name.strip().lower())


def twins_of(column: str, names: Iterable[str]) -> dict[str, tuple[float, float]]:
    """The columns that give a column's lengths in another unit, as `crest_ft` does those of `crest_m`.

    Each has the metres in one of the column's units, and in one of its own.
    """
    ours = _WITH_UNIT.fullmatch(column_key(column))
    if not ours or "_per" in ours[1]:
        return {}
    return {
        name: (_METRES_PER[ours[2]], _METRES_PER[theirs[2]])
        for name in names
        if (theirs := _WITH_UNIT.fullmatch(column_key(str(name))))
        and theirs[1] == ours[1]
        and theirs[2] != ours[2]
    }


def _cut_short(wanted: str, names: Sequence[str]) -> list[int]:
    """The columns that a shapefile may have made of a long name. It numbers those that it cuts alike."""
    if len(wanted) <= SHAPEFILE_NAME_LENGTH:
        return []
    cut, keys = column_key(wanted[:SHAPEFILE_NAME_LENGTH]), [column_key(name) for name in names]
    numbered = re.compile(
        rf"({re.escape(cut[:8])}(_\d|\d\d)|{re.escape(cut[:9])}\d|{re.escape(cut[:7])}_\d\d)"
    )
    return [at for at, key in enumerate(keys) if key == cut or numbered.fullmatch(key)] if cut in keys else []


def find_columns(
    file: object, names: Sequence[str], wanted: Sequence[str], settings: Mapping[str, str], cut: bool = False
) -> dict[str, int]:
    """The place in `names` of each wanted column that is there. `cut` allows a shapefile's short names."""
    found: dict[str, int] = {}
    for column in wanted:
        setting = f" ({settings[column]})" if column in settings else ""
        fits = (
            [at for at, name in enumerate(names) if name.strip() == column]
            or [at for at, name in enumerate(names) if column_key(name) == column_key(column)]
            or (_cut_short(column, names) if cut else [])
        )
        spellings = list(dict.fromkeys(f'"{names[at].strip()}"' for at in fits))
        if len(spellings) > 1:
            remedy = "Write it as the file does" if setting else "Remove or rename one"
            raise InputError(f'{file}: "{column}"{setting} could be {" or ".join(spellings)}. {remedy}.')
        if len(fits) > 1:
            raise InputError(f'{file}: the column "{column}" is there twice. Remove or rename one.')
        for other, at in found.items():
            if [at] == fits and not _meant_alike(column, other, settings):
                raise InputError(
                    f'{file}: "{other}" ({settings.get(other, "needed")}) and "{column}"{setting} would both '
                    f"be read from the column {spellings[0]}. Write each as the file does."
                )
        if fits:
            found[column] = fits[0]
    return found


def _meant_alike(one: str, other: str, settings: Mapping[str, str]) -> bool:
    filters = any(settings.get(name, "").endswith(".where") for name in (one, other))
    return one.lower() == other.lower() or (filters and column_key(one) == column_key(other))


def no_column(file: object, column: str, names: Sequence[str], settings: Mapping[str, str]) -> InputError:
    setting = f" ({settings[column]})" if column in settings else ""
    hint = closest(column, [name.strip() for name in names]) if names else "It has none: is its .dbf missing?"
    return InputError(f'{file}: no column "{column}"{setting}. {hint}')
