"""Problem files: TOML that names a problem, with its parameters, constraints and objective."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from neuroform.errors import InputError, unknown_name
from neuroform.files.text import read_text

FORMAT = 1
_KEYS: dict[str, tuple[Any, str]] = {
    "format": (int, "a whole number"),
    "problem": (str, "a name in quotes"),
    "minimize": (str, "an expression in quotes"),
    "constraints": (list, "a list of expressions in quotes"),
    "params": (dict, "a table, under the heading [params]"),
    "constants": (dict, "a table, under the heading [constants]"),
}


@dataclass(frozen=True)
class ProblemFile:
    problem: str
    minimize: str | None
    constraints: tuple[str, ...]
    params: Mapping[str, Any]
    constants: Mapping[str, Any]


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:  # text pasted from a page often has no-break spaces
        return tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))


def read_problem_file(path: Path) -> ProblemFile:
    """The file's entries, of the right types. Whether they suit the problem is not looked at here."""
    text = read_text(path)
    try:
        entries = _parse(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Put text in straight quotes, write decimals with a point, and "
            "paths with /. `neuroform problems NAME` prints a file to start from."
        ) from None
    if isinstance(entries.get("constraints"), str):
        entries["constraints"] = [entries["constraints"]]
    for key, value in entries.items():
        if key not in _KEYS:
            raise InputError(f"{path}: {unknown_name('key', key, _KEYS)} Parameters go under [params].")
        kind, wanted = _KEYS[key]
        if not isinstance(value, kind) or (kind is list and not all(isinstance(item, str) for item in value)):
            raise InputError(f"{path}: {key} must be {wanted}.")
    if entries.get("format", FORMAT) != FORMAT:
        raise InputError(f"{path} has format {entries['format']}; this version reads {FORMAT}. Upgrade.")
    for table in ("params", "constants"):
        if misplaced := sorted(entries.get(table, {}).keys() & _KEYS.keys()):
            raise InputError(f"{path}: {misplaced[0]} stands under [{table}]. Move it above that heading.")
    if "problem" not in entries:
        raise InputError(f'{path} names no problem. Begin it with a line such as problem = "cable-attenuation".')
    return ProblemFile(
        entries["problem"],
        entries.get("minimize"),
        tuple(entries.get("constraints", ())),
        entries.get("params", {}),
        entries.get("constants", {}),
    )
