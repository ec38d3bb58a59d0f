"""The one reader of tables: CSV, TSV, plain text and xlsx, as people save them.

`read_columns` serves a table of named numeric columns. `read_table` serves any other.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

import numpy as np

from neuroform.arrays import Array
from neuroform.errors import InputError, unknown_name
from neuroform.files.headings import MICROMETRES, Heading, known_unit, parse_heading
from neuroform.files.numbers import is_blank, is_number
from neuroform.files.sheets import Sheet, read_sheets
from neuroform.files.table import Table
from neuroform.files.text import PathLike, refusal

TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xls")
DECIMAL_MARKS = {"point": ".", "comma": ","}
_SUMMARY = re.compile(r"(grand )?totals?|sum|mean|average|avg|median|s\.?d\.?|std|stdev|sem", re.IGNORECASE)
_SEARCHED_ROWS = 300

Recogniser = Callable[[Sequence[Heading]], bool]


@dataclass(frozen=True, eq=False)
class Column:
    """A column of finite numbers."""

    values: Array
    name: str
    """The name or alias that its heading matched."""
    unit: str | None
    table: Table

    def refusal(self, row: int, cause: str, explanation: str) -> InputError:
        """The error for a value that the caller cannot use, with its file and line."""
        return self.table.refusal(row, cause, explanation)

    def in_micrometres(self) -> Array:
        """The values of a length, which are taken to be in µm if no unit is given."""
        if self.unit is not None and self.unit not in MICROMETRES:
            explanation = f"{self.name} is in {self.unit!r}. Use one of {', '.join(MICROMETRES)}."
            raise refusal(self.table.source, "not a unit of length", explanation)
        return self.values * MICROMETRES[self.unit or "µm"]


def read_columns(
    path: PathLike, wanted: Mapping[str, Sequence[str]], optional: Sequence[str] = ()
) -> dict[str, Column]:
    """The columns named by the keys of `wanted`, each of which may also go by one of its aliases.

    Letter case, spaces, underscores and units in a heading do not matter. Bare columns are taken in the
    order of `wanted`. A column in `optional` may be absent, and is then absent from the answer.
    """
    spellings = {
        name: {parse_heading(alias).name: alias for alias in (*aliases, name)} for name, aliases in wanted.items()
    }
    needed = [name for name in wanted if name not in optional]

    def matches(headings: Sequence[Heading], name: str) -> list[int]:
        found = [index for index, heading in enumerate(headings) if heading.name in spellings[name]]
        return [index for index in found if headings[index].name == parse_heading(name).name] or found

    expected = "; ".join(" or ".join((name, *wanted[name])) for name in needed)
    table = read_table(path, lambda headings: all(matches(headings, name) for name in needed), expected)
    if not table.headings and len(table.columns) not in (len(needed), len(wanted)):
        explanation = f"It has {len(table.columns)} columns. Add a header that names: {expected}."
        raise refusal(path, "columns not named", explanation)
    bare = list(wanted) if len(table.columns) == len(wanted) else needed
    columns = {}
    for name in wanted if table.headings else bare:
        found = matches(table.headings, name) if table.headings else [bare.index(name)]
        if len(found) > 1:
            rivals = " and ".join(map(table.title, found))
            raise refusal(path, "ambiguous columns", f"{rivals} could each be {name}. Rename or remove one.")
        if not found:
            continue
        values = table.numbers(found[0])
        if name in optional and np.isnan(values).all():
            continue
        if (gaps := np.flatnonzero(np.isnan(values))).size:
            raise table.refusal(gaps[0], "missing value", f"It has no {name}. Fill it in, or remove the row.")
        alias = spellings[name][table.headings[found[0]].name] if table.headings else name
        columns[name] = Column(values, alias, table.unit(found[0]), table)
    return columns


def read_table(
    path: PathLike, recognise: Recogniser, expected: str, sheet: str | None = None, decimal: str | None = None
) -> Table:
    """The table under the first row that `recognise` takes for a header, or else a table of bare numbers.

    `expected` tells the user which headings would do. `decimal` is `point` or `comma`.
    """
    if decimal is not None and decimal not in DECIMAL_MARKS:
        raise InputError(unknown_name("decimal mark", decimal, DECIMAL_MARKS))
    sheets = [page for page in read_sheets(path) if page.rows]
    if not sheets:
        raise refusal(path, "no rows", "The table is empty. Save or copy it again.")
    if sheet is not None and sheets[0].name is not None:
        names = [str(page.name) for page in sheets]
        if sheet not in names:
            raise refusal(path, "no such sheet", unknown_name("sheet", sheet, names))
        sheets = [sheets[names.index(sheet)]]
    headed = [(page, header) for page in sheets if (header := _find_header(page, recognise))]
    found = headed or [(page, (start, ())) for page in sheets if (start := _find_bare(page)) is not None]
    if not found:
        rows, lines = sheets[0].rows[:_SEARCHED_ROWS], sheets[0].lines
        widest = max(range(len(rows)), key=lambda row: sum(not is_number(cell) for cell in rows[row]))
        seen = ", ".join(repr(str(cell)[:30]) for cell in rows[widest][:12])
        explanation = f"Found {seen}. The header must name: {expected}."
        raise refusal(path, "columns not recognised", explanation, lines[widest])
    if len(found) > 1:
        explanation = (
            f"Sheets {', '.join(repr(page.name) for page, _ in found)} each hold such a table. "
            "Save the right one on its own, or give `fit` the option --sheet NAME."
        )
        raise refusal(path, "several sheets", explanation)
    page, (start, headings) = found[0]
    return replace(_body(page, start, headings, str(path)), decimal=DECIMAL_MARKS.get(decimal or ""))


def _is_comment(row: list[Any]) -> bool:
    first = row[0]
    return isinstance(first, str) and first[:1] == "#" and not re.fullmatch(r"#(\d+|[A-Z/0]+[!?]?)", first)


def _find_header(sheet: Sheet, recognise: Recogniser) -> tuple[int, tuple[Heading, ...]] | None:
    """The first row of data, and the headings above it."""
    found = None
    for index, row in enumerate(sheet.rows[:_SEARCHED_ROWS]):
        texts = [str(cell) for cell in row[:2000]]
        if sheet.delimiter == " ":
            texts = _rejoined(texts[1:] if texts[0] in ("#", "%") and len(texts) > 1 else texts)
        if not any(map(is_number, texts)) or not _is_data(row):
            headings = tuple(map(parse_heading, texts))
            if recognise(headings):
                found = index + 1, headings  # A title can name the columns too: the last such row wins.
                continue
        if found and not _is_comment(row) and any(map(is_number, row)):
            break
    if found is None:
        return None
    start, headings = found
    below = [str(cell) for cell in sheet.rows[start]] if start < len(sheet.rows) else []
    if below and all(not cell or known_unit(cell) or re.fullmatch(r"[(\[].*[)\]]", cell) for cell in below):
        units = [known_unit(cell) or cell.strip("()[]") or None for cell in below] + [None] * len(headings)
        return start + 1, tuple(replace(h, unit=h.unit or u) for h, u in zip(headings, units, strict=False))
    return found


def _is_data(row: list[Any]) -> bool:
    return 2 * sum(map(is_number, row[:2000])) > len(row[:2000]) - row[:2000].count("")


def _rejoined(words: list[str]) -> list[str]:
    """Undo the splitting at spaces of `Daughter 1 (µm)`."""
    texts: list[str] = []
    for word in words:
        if texts and not is_number(texts[-1]) and re.fullmatch(r"\d( [(\[].*)?", word):
            texts[-1] += f" {word}"
        else:
            texts.append(word)
    return texts


def _find_bare(sheet: Sheet) -> int | None:
    """The first row of a table of numbers alone. Under a header that was not understood there is none."""
    above: list[Any] = []
    for index, row in enumerate(sheet.rows[:_SEARCHED_ROWS]):
        if _is_comment(row):
            continue
        if len(row) > 1 and all(is_number(cell) or is_blank(cell) for cell in row):
            return None if len(above) >= len(row) and _could_be_header(above, row, sheet) else index
        if _is_data(row):
            return None
        above = row
    return None


def _could_be_header(above: list[Any], row: list[Any], sheet: Sheet) -> bool:
    return sheet.delimiter != " " or len(_rejoined([str(cell) for cell in above])) == len(row)


def _body(sheet: Sheet, start: int, headings: tuple[Heading, ...], source: str) -> Table:
    """The rows of data, without comments, repeated headers, rules, summaries and notes at the foot."""
    header = sheet.rows[start - 1] if headings else None
    end = len(sheet.rows)
    while end > start and not any(re.match(r"[-+−]?[.,]?\d", str(cell)) for cell in sheet.rows[end - 1]):
        end -= 1
    rows: list[list[Any]] = []
    lines, notes = [], []
    for row, line in zip(sheet.rows[start:end], sheet.lines[start:end], strict=True):
        first = row[0]
        if isinstance(first, str) and not first[:1].isdigit():
            if _is_comment(row) or row == header or all(re.fullmatch(r"[-=:+]{3,}|", str(c)) for c in row):
                continue
            if line >= sheet.lines[max(end - 6, 0)] and _is_summary(row, rows):
                notes.append(f"{source}, line {line}: left out as a summary of the rows above.")
                continue
        rows.append(row)
        lines.append(line)
    if not rows:
        raise refusal(source, "no rows", "There are no numbers under the header. Save or copy it again.")
    width = len(headings) or len(rows[0])
    numbered = (len(row) == width + 1 and row[0] == str(number) for number, row in enumerate(rows, start=1))
    if headings and sheet.delimiter in (" ", "\t") and all(numbered):
        headings, width = (parse_heading(""), *headings), width + 1  # R heads no column of row numbers.
    if sheet.delimiter is not None and headings:
        _refuse_shifted_rows(rows, lines, width, sheet.delimiter, source)
    columns = list(zip_longest(*rows, fillvalue="")) if _is_compact(rows) else None
    if columns is None:
        raise refusal(source, "not a table", "Its rows are of very different lengths. Save it again as CSV.")
    columns = (columns + [("",) * len(rows)] * width)[:width] if headings else columns
    while not headings and len(columns) > 1 and not any(cell != "" for cell in columns[0]):
        del columns[0]
    return Table(source, headings, columns, lines, delimiter=sheet.delimiter, warnings=tuple(notes))


def _is_summary(row: list[Any], above: list[list[Any]]) -> bool:
    """A row labelled `Mean` or the like, unless that is also the label of the first row."""
    column = next(index for index, cell in enumerate(row) if cell != "")
    label = str(row[column]).rstrip(":")
    return bool(above and _SUMMARY.fullmatch(label)) and above[0][column : column + 1] != [label]


def _is_compact(rows: list[list[Any]]) -> bool:
    """Whether padding every row to the longest takes a sane amount of memory."""
    return max(map(len, rows)) * len(rows) <= 10**7 + 20 * sum(map(len, rows))


def _refuse_shifted_rows(rows: list[list[Any]], lines: list[int], width: int, delimiter: str, source: str) -> None:
    """A number beyond the header's last column means that the row's cells have moved."""
    for row, line in zip(rows, lines, strict=True):
        if len(row) > width and is_number(row[width]):
            mend = {
                ",": "If the comma is also the decimal mark, save the table with semicolons or as xlsx.",
                " ": "Put quotation marks round a label with spaces, or save the table as CSV.",
            }.get(delimiter, "Give every column a heading.")
            explanation = f"It has {len(row)} cells under {width} headings. {mend}"
            raise refusal(source, "more cells than headings", explanation, line)
