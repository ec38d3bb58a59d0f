"""What a column's heading says: a name, and perhaps a unit."""

import re
import unicodedata
from dataclasses import dataclass

MICROMETRES = {"nm": 1e-3, "µm": 1.0, "mm": 1e3, "cm": 1e4, "m": 1e6}
"""The size of each unit of length."""

_SPELLINGS = {
    # A micro sign that went through the wrong code page, or was lost, is still a micro sign.
    "µm": r"(?:[uμ?\ufffdæ]|âμ|î1⁄4|mu|\\mu ?)m|μ|microns?|micromet(?:er|re)s?",
    "nm": r"nm|nanomet(?:er|re)s?",
    "mm": r"mm|millimet(?:er|re)s?",
    "cm": r"cm|centimet(?:er|re)s?",
    "m": r"m|met(?:er|re)s?",
    "px": r"px|pixels?|voxels?",
    "deg": r"°|deg|degrees?",
    "rad": r"rad|radians?",
    "Hz": r"hz|hertz",
    "ms": r"ms|msec",
    "s": r"sec|seconds?",
}
# `diameter_m` is as likely to be the mother's as to be in metres.
_ENDING = re.compile(r"(.+?)(?:[ _]in)?[ _/,.-]+(?![mM]$)([^ _/,.-]+)\.?")


@dataclass(frozen=True)
class Heading:
    """`Daughter 1 (um)` has the words `daughter` and `1`, the name `daughter1` and the unit `µm`."""

    text: str
    words: tuple[str, ...]
    unit: str | None

    @property
    def name(self) -> str:
        return "".join(self.words)


def known_unit(text: str) -> str | None:
    """The usual symbol of the unit that `text` spells, if it spells one."""
    spelt = unicodedata.normalize("NFKC", text).lower().strip(" ()[].").removeprefix("in ")
    return next((unit for unit, pattern in _SPELLINGS.items() if re.fullmatch(pattern, spelt)), None)


def parse_heading(text: str) -> Heading:
    """Take a unit from brackets, whatever it is, or from the end of the name, if it is a known one."""
    text = " ".join(text.split())
    name, unit = unicodedata.normalize("NFKC", text[:200]), None
    if bracket := re.search(r"(?<=.)[(\[]([^()\[\]]*[^\d()\[\]][^()\[\]]*)[)\]]", name):
        unit = known_unit(bracket[1]) or bracket[1].strip().replace("μ", "µ")
        name = f"{name[: bracket.start()]} {name[bracket.end() :]}"
    elif (ending := _ENDING.fullmatch(name)) and (unit := known_unit(ending[2])):
        name = ending[1]
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()
    return Heading(text, tuple(re.findall(r"[^\W\d_]+|\d+", spaced)), unit)
