"""Tables as people save them: CSV or workbook, any letter case, title rows and way of writing a number."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, NoReturn, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from leveeplan.errors import InputError, closest
from leveeplan.files import PathLike, atomic, read_text
from leveeplan.io.columns import column_key, find_columns, no_column, twins_of
from leveeplan.io.workbooks import cell_text, is_workbook, read_sheets

SEPARATORS = ",;\t|"
HEADER_WITHIN_ROWS = 30
PARQUET_SUFFIXES = (".parquet", ".geoparquet", ".pq")
LONGEST_TEXT = 2**17
LARGEST = 1e15  # more dollars than there are
LARGEST_HEIGHT_OR_YEAR = 20_000
MISSING = frozenset({"", "-", "_", "na", "n/a", "#n/a", "nan", "null", "none"})
TRUE = frozenset({"true", "t", "yes", "y", "1", "1.0"})
FALSE = frozenset({"false", "f", "no", "n", "0", "0.0"})

_EXPONENT = r"(?:[eE][-+]?\d+)?"
_NUMBER = {  # by decimal mark
    ".": rf"[-+]?(?:(?:[1-9]\d{{0,2}}(?:,\d{{3}})+|\d+)(?:\.\d*)?|\.\d+){_EXPONENT}",
    ",": rf"[-+]?(?:(?:[1-9]\d{{0,2}}(?:\.\d{{3}})+|\d+)(?:,\d*)?|,\d+){_EXPONENT}",
}
_FORMULA = r"(?:[=@\t\r]|[-+](?![\d.]+$))"
SHAPE_TEXT = re.compile(
    r"(SRID=\d+;\s*)?(MULTI)?(POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION) ?(Z|M|ZM)? ?(\(|EMPTY)"  # WKT
    r"|(\\x|0x)?(01(0[1-7]00|[0-9A-F]{2}0[37B])00[028ACE]0|00[028ACE]000000[1-7])[0-9A-F]{32}"  # WKB
    r'|\{.*"coordinates"'  # GeoJSON
    r"|\(\s*-?\d+\.\d+\s*,\s*-?\d+\.\d+\s*\)$",  # (latitude, longitude)
    re.IGNORECASE | re.DOTALL,
)
csv.field_size_limit(2**31 - 1)  # a town's outline is one field


@dataclass(frozen=True)
class Table:
    """Cells as text, under the names that were asked for, indexed by their line in the file."""

    name: str
    cells: pd.DataFrame
    separator: str = ","
    row_name: str = "line"
    stored: pd.DataFrame = field(default_factory=pd.DataFrame)  # cells that the file holds as numbers
    number_columns: tuple[str, ...] | None = None  # those that may show the decimal mark; by default any
    decimal_mark: str | None = None
    mark_setting: str | None = None  # where a user can state it

    def rows(self, keep: NDArray[np.bool_]) -> Self:
        return replace(self, cells=self.cells[keep])

    def with_numbers(self, *columns: str | None) -> Self:
        """The same table, in which only these columns say how its numbers are written."""
        return replace(self, number_columns=tuple(column for column in columns if column))

    def with_decimal_mark(self, mark: str | None, setting: str) -> Self:
        return replace(self, decimal_mark=mark, mark_setting=setting)

    def __len__(self) -> int:
        return len(self.cells)

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def refuse(self, column: str, bad: NDArray[np.bool_], problem: str) -> None:
        """Stop at the first row marked `bad`, if there is one."""
        if np.any(bad):
            self._stop(column, np.asarray(bad), problem)

    def text(self, column: str) -> list[str]:
        """A column of names, none of them blank."""
        self.refuse(column, (self.cells[column] == "").to_numpy(), "is blank")
        return [re.sub(rf"^'(?={_FORMULA})", "", word) for word in self.cells[column]]

    def booleans(self, column: str) -> NDArray[np.bool_]:
        words = self.cells[column].str.lower()
        self.refuse(column, ~words.isin(TRUE | FALSE).to_numpy(), "is neither true nor false")
        return words.isin(TRUE).to_numpy(dtype=bool, copy=True)

    def numbers(
        self,
        column: str,
        *,
        missing_ok: bool = False,
        minimum: float | None = None,
        infinite_ok: bool = False,
        largest: float | None = None,
    ) -> NDArray[np.float64]:
        """A column of numbers. Blanks become NaN where `missing_ok`. Its name's unit gives `largest`."""
        stored, words = self._stored(column), self._written(column)
        missing = words.str.lower().isin(MISSING).to_numpy()
        if not missing_ok:
            self.refuse(column, missing, "is blank, and a number is needed")
        infinite = words.str.lower().isin(["inf", "infinity"]).to_numpy() & infinite_ok
        percent = words.str.endswith("%").to_numpy()
        words = words.str.removesuffix("%").mask(missing | infinite, "0")
        mark = self._decimal_mark(column, words)
        plain = words.str.replace("," if mark == "." else ".", "").str.replace(",", ".")
        values = np.array([float(word) for word in plain], dtype=np.float64)
        values = np.where(np.isnan(stored), values, stored)
        height_or_year = column.lower().endswith(("_m", "year", "period_years")) and "usd" not in column
        largest = largest or (LARGEST_HEIGHT_OR_YEAR if height_or_year else LARGEST)
        self.refuse(column, ~(np.abs(values) <= largest), "is too large")
        values[percent] /= 100
        values[missing] = np.nan
        values[infinite] = np.inf
        if minimum is not None:
            self.refuse(column, values < minimum, f"is below {minimum:g}")
        return values

    def integers(self, column: str) -> NDArray[np.int64]:
        values = self.numbers(column)
        self.refuse(column, values != np.round(values), "is not a whole number")
        return values.astype(np.int64)

    def _stored(self, column: str) -> NDArray[np.float64]:
        if column not in self.stored:
            return np.full(len(self), np.nan)
        return self.stored[column].reindex(self.cells.index).to_numpy(dtype=float, na_value=np.nan)

    def _written(self, column: str) -> pd.Series:
        """The cells whose reading hangs on a decimal mark, and "0" for the others."""
        return _bare_numbers(self.cells[column].mask(~np.isnan(self._stored(column)), "0"))

    def _decimal_mark(self, column: str, words: pd.Series) -> str:
        point, comma = _readable(words)
        self.refuse(column, ~point & ~comma, "is not a number")
        if mark := self.decimal_mark:
            problem = f'is no number with the decimal mark "{mark}" ({self.mark_setting})'
            self.refuse(column, ~(point if mark == "." else comma), problem)
            return mark
        if point.all() != comma.all():
            return "." if point.all() else ","
        if not point.all():
            odd = ~point if point.sum() >= comma.sum() else ~comma
            self._stop(column, odd, "has another decimal mark than the rest of its column")
        marked = words.str.contains("[.,]").to_numpy(dtype=bool)
        if not marked.any():
            return "."
        if len(self._marks_in_use) == 1:
            return self._marks_in_use[0]
        if self.separator == "," and not self._marks_in_use:
            return "."
        if self.separator != ";" and not words.str.contains(",").any():
            return "."
        remedy = f"Set {self.mark_setting}" if self.mark_setting else "Write it without thousands marks"
        self._stop(column, marked, f"could be a decimal or a thousands mark. {remedy}")

    @cached_property
    def _marks_in_use(self) -> list[str]:
        """The decimal marks that some whole column of numbers can only be read with."""
        marks = set()
        for column in self.cells if self.number_columns is None else self.number_columns:
            words = self._written(column).drop_duplicates().str.removesuffix("%")
            point, comma = _readable(words[~words.str.lower().isin([*MISSING, "inf", "infinity"])])
            if point.all() != comma.all():
                marks.add("." if point.all() else ",")
        return sorted(marks)

    def _stop(self, column: str, bad: NDArray[np.bool_], problem: str) -> NoReturn:
        row = int(np.flatnonzero(bad)[0])
        value = self.cells[column].iloc[row]
        shown = f' "{value[:60]}{"..." * (len(value) > 60)}"' if value else ""
        more = f" ({bad.sum() - 1} more like it)" if bad.sum() > 1 else ""
        place = f"{self.name}, {self.row_name} {self.cells.index[row]}"
        raise InputError(f"{place}: {column}{shown} {problem}{more}.")


def _readable(words: pd.Series) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which are numbers with a decimal point, and which with a decimal comma."""
    point, comma = (words.str.fullmatch(_NUMBER[mark]).to_numpy(dtype=bool) for mark in ".,")
    return point, comma


def _bare_numbers(words: pd.Series) -> pd.Series:
    """Drop currency signs and grouping spaces; read (5) as -5."""
    words = words.str.replace("[$€£]|^'|_$", "", regex=True).str.strip()
    words = words.str.replace("[ \u00a0\u202f\u2009'’]([0-9]{3})", r"\1", regex=True)
    words = words.str.replace("[ \u00a0\u202f]%$", "%", regex=True).str.replace("−", "-")
    return words.str.replace(r"^\((.+)\)$", r"-\1", regex=True)


class Sheet(NamedTuple):
    """Which sheet of a workbook the study asks for, and with what setting."""

    name: str | None
    setting: str


class _Source(NamedTuple):
    name: str
    header: list[str]
    rows: Iterable[tuple[int, Sequence[Any]]]  # under the header, each with its line
    separator: str = ""  # none where numbers are stored as numbers


def read_table(
    path: PathLike,
    required: Sequence[str],
    optional: Sequence[str] = (),
    settings: Mapping[str, str] | None = None,
    *,
    empty_ok: bool = False,
    others: bool | re.Pattern[str] = False,
    header_only: bool = False,
    sheet: Sheet | None = None,
) -> Table:
    """Read the named columns, and all `others` or those that match. `settings` says what named a column."""
    if is_workbook(path):
        source = _open_workbook(path, required, sheet)
    elif Path(path).suffix.lower() in PARQUET_SUFFIXES:
        source = _open_parquet(path)
    else:
        source = _open_text(path, required)
    name, header, settings = source.name, source.header, settings or {}
    wanted = find_columns(name, header, [*required, *optional], settings)
    if absent := [column for column in required if column not in wanted]:
        raise no_column(name, absent[0], header, settings)
    asked = tuple(wanted)
    twins = {column_key(twin) for column in asked for twin in twins_of(column, header)}
    for at, key in enumerate(map(column_key, header)):
        is_read = key in twins or others is True or (others and others.search(key))
        if key and at not in wanted.values() and is_read:
            wanted[f"{key} ({at + 1})" if key in wanted else key] = at

    lines, rows = [], []
    for line, row in source.rows:
        if not any(str(cell).strip() for cell in row):
            continue
        if any(cell.strip() for cell in row[len(header) :]):
            raise InputError(
                f"{name}, line {line}: {len(row)} fields under a header of {len(header)}. "
                f'Put quotes around values that hold a "{source.separator}".'
            )
        lines.append(line)
        rows.append([row[at] if at < len(row) else "" for at in wanted.values()])
        if header_only and len(rows) == HEADER_WITHIN_ROWS:
            break
    if not rows and not empty_ok:
        raise InputError(f"{name}: there is a header but no rows.")
    raw = pd.DataFrame(rows, index=lines, columns=list(wanted), dtype=object)
    if source.separator:
        return Table(name, raw.map(str.strip).astype("str"), source.separator, number_columns=asked)
    stored = raw.map(lambda cell: cell if type(cell) in (int, float) else np.nan)
    return Table(name, raw.map(cell_text).astype("str"), row_name="row", stored=stored, number_columns=asked)


def first_rows(path: PathLike) -> list[list[str]]:
    """The cells of the rows in which a header may be: of each sheet, or split at any separator."""
    if is_workbook(path):
        rows = [row for sheet in read_sheets(path).values() for row in sheet[:HEADER_WITHIN_ROWS]]
        return [[cell_text(cell) for cell in row] for row in rows]
    if Path(path).suffix.lower() in PARQUET_SUFFIXES:
        return [_open_parquet(path).header]
    lines = read_text(path).splitlines()[:HEADER_WITHIN_ROWS]
    return [[cell.strip(' "') for cell in re.split(f"[{SEPARATORS}]", line)] for line in lines]


def first_named(path: PathLike, names: Sequence[str]) -> str:
    """The first of those columns that the table has, or else the very first, to ask `read_table` for."""
    keys = {column_key(cell) for row in first_rows(path) for cell in row}
    return next((name for name in names if column_key(name) in keys), names[0])


def _likeness_to_header(row: Sequence[str], required: Sequence[str]) -> tuple[int, bool, int, int]:
    names = set(map(column_key, required)) & set(map(column_key, row))
    words = sum(cell.strip()[:1].isalpha() for cell in row)  # a spreadsheet pads a title to the table's width
    return len(names), not any(SHAPE_TEXT.search(cell[:200]) for cell in row), words, len(row)


def _needs(required: Sequence[str]) -> str:
    return f" It needs the columns {', '.join(required)}." if required else ""


def _open_text(path: PathLike, required: Sequence[str]) -> _Source:
    """The header is the early row that holds most of the required names, under whichever separator."""
    text = read_text(path)
    head = "\n".join(text.split("\n", HEADER_WITHIN_ROWS)[:HEADER_WITHIN_ROWS])
    candidates = []
    for separator in SEPARATORS:
        reader = csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=True)
        candidates += [(separator, reader.line_num, row) for row in reader if row]
    if not candidates:
        raise InputError(f"{path}: the file is empty.{_needs(required)}")
    separator, header_line, header = max(
        candidates, key=lambda found: _likeness_to_header(found[2], required)
    )
    rows = ((line, row) for line, row in _rows(str(path), text, separator) if line > header_line)
    return _Source(str(path), header, rows, separator)


def _rows(name: str, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            if row and row[-1].count("\n") > 1 and separator in row[-1] and text.count('"') % 2:
                raise csv.Error("a quote is never closed")
            if len(longest := max(row, key=len, default="")) > LONGEST_TEXT and not SHAPE_TEXT.match(longest):
                raise csv.Error("a field runs on without end")
            yield reader.line_num, row
    except csv.Error as error:
        raise InputError(f"{name}, near line {reader.line_num}: {error}. Check the quotes.") from None


def _open_workbook(path: PathLike, required: Sequence[str], sheet: Sheet | None) -> _Source:
    """The sheet that is asked for, or else the only one that has the required columns."""
    sheets = {name: rows for name, rows in read_sheets(path).items() if rows}
    if sheet and sheet.name:
        named = {name: rows for name, rows in sheets.items() if name.strip().lower() == sheet.name.lower()}
        if not named:
            raise InputError(
                f'{path}: no sheet "{sheet.name}" ({sheet.setting}). {closest(sheet.name, sheets)}'
            )
        sheets = named
    if not sheets:
        raise InputError(f"{path}: the workbook is empty.{_needs(required)}")
    sources, found = {}, {}
    for name, rows in sheets.items():
        head = [[cell_text(cell) for cell in row] for row in rows[:HEADER_WITHIN_ROWS]]
        likeness = [_likeness_to_header([cell for cell in row if cell], required) for row in head]
        at = likeness.index(max(likeness))
        sources[name] = _Source(f'{path}, sheet "{name}"', head[at], enumerate(rows[at + 1 :], at + 2))
        found[name] = likeness[at][0]
    fits = [name for name in sheets if found[name] == len(set(map(column_key, required)))]
    if len(fits) > 1:
        remedy = f"Name one in {sheet.setting}" if sheet else "Keep one, or save it as CSV"
        raise InputError(f"{path}: the sheets {', '.join(fits)} could each be the table. {remedy}.")
    return sources[max(found, key=lambda name: found[name])]


def _open_parquet(path: PathLike) -> _Source:
    def plain(cell: Any) -> Any:
        return "" if cell is None else cell.hex() if isinstance(cell, bytes) else cell

    try:
        with Path(path).open("rb") as file:
            frame = pd.read_parquet(file)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read as Parquet ({error}).") from None
    frame = frame.reset_index(drop=frame.index.names == [None]).astype(object).where(pd.notna, None)
    rows = ([plain(cell) for cell in row] for row in frame.itertuples(index=False))
    return _Source(str(path), [str(name) for name in frame.columns], enumerate(rows, 1))


def write_csv(frame: pd.DataFrame, path: PathLike) -> None:
    """Write atomically, at full precision, with text that no spreadsheet will run as a formula."""
    safe = frame.copy()
    for column in safe.columns:
        if not pd.api.types.is_numeric_dtype(safe[column]):
            safe[column] = safe[column].map(_defuse)
    safe.columns = [_defuse(column) for column in safe.columns]
    with atomic(path) as scratch:
        safe.to_csv(scratch, index=False, lineterminator="\n")


def _defuse(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and re.match(_FORMULA, value) else value
