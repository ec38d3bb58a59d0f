"""Cells to numbers, with whichever decimal mark and thousands separator they were typed."""

import math
import re
from collections.abc import Iterable
from typing import Any

from neuroform.files.headings import known_unit

BLANKS = frozenset({"", "na", "n/a", "n.a.", "nan", "null", "none", "<na>", "#n/a", "-", "–", "—", "?", "."})
"""What people and programs write for a missing value."""

_ASCII_SIGNS = str.maketrans("−–－．，", "---.,")
_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_SPACED = re.compile(r"[-+]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?")
_WITH_UNIT = re.compile(r"([-+−\d.,]{0,40}\d)\s?([^\d\s]{1,12})")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{group}\d{{3}})+(?:\{mark}\d*)?")
    for mark, group in ((".", ","), (",", "."))
}


def is_blank(cell: Any) -> bool:
    """Whether a cell stands for a missing value."""
    return cell is None or str(cell).strip().lower() in BLANKS


def readings(text: str) -> dict[str, float]:
    """The value of `text` under each decimal mark that makes it a number: two for `1,234`, one for `1,5`."""
    if len(text) > 400:
        return {}
    text = " ".join(text.split()).translate(_ASCII_SIGNS).removeprefix("'")
    if _SPACED.fullmatch(text):
        text = re.sub("[ '’]", "", text)
    found = {}
    for mark, group in ((".", ","), (",", ".")):
        digits = text.replace(group, "") if _GROUPED[mark].fullmatch(text) else text
        if group not in digits and _PLAIN.fullmatch(digits := digits.replace(",", ".")):
            found[mark] = float(digits)
    return {mark: value for mark, value in found.items() if math.isfinite(value)}


def is_number(cell: Any) -> bool:
    """Whether a cell holds a number, under either decimal mark."""
    return bool(readings(split_unit(cell)[0])) if isinstance(cell, str) else isinstance(cell, int | float)


def split_unit(cell: Any) -> tuple[Any, str | None]:
    """`5 µm` as `5` and `µm`."""
    typed = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) else None
    if typed and (unit := known_unit(typed[2])):
        return typed[1], unit
    return cell, None


def evident_marks(cells: Iterable[Any]) -> set[str]:
    """The decimal marks of those cells that can be read in only one way."""
    marks: set[str] = set()
    for cell in cells:
        if isinstance(cell, str) and len(found := readings(cell)) == 1:
            marks |= set(found)
    return marks
