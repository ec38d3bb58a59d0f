"""Telling apart the minima that several starts reach."""

from collections.abc import Callable, Iterable
from typing import TypeVar

Found = TypeVar("Found")


def distinct(found: Iterable[Found], value: Callable[[Found], float], margin: float) -> list[Found]:
    """One of each group whose values lie within `margin`, least first."""
    kept: list[Found] = []
    for candidate in sorted(found, key=value):
        if not kept or value(candidate) - value(kept[-1]) > margin:
            kept.append(candidate)
    return kept
