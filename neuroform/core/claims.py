"""A paper's statement, the experiment that tests it, and the verdict that follows from the numbers."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from neuroform.core.figure import Figure

Verdict = Literal["confirmed", "refuted", "open", "failed"]


@dataclass(frozen=True)
class Evidence:
    """One comparison: `computed relation expected`, where `computed` is known to within `error`.

    `error` and `tolerance` are absolute. `tolerance` is how far `==`, `<=` and `>=` may be missed and still
    hold; `<` and `>` must hold by more than the error. The `role` says what hangs on it: a `test` decides the
    verdict, a `check` must hold for the experiment to count, and `context` only informs.
    """

    label: str
    computed: float
    relation: Literal["==", "<=", ">=", "<", ">"]
    expected: float
    error: float = 0.0
    tolerance: float = 0.0
    unit: str = ""
    role: Literal["test", "check", "context"] = "test"

    @property
    def holds(self) -> bool | None:
        """None where the numerical error is too large to tell."""
        gap = self.computed - self.expected
        miss = abs(gap) if self.relation == "==" else gap if "<" in self.relation else -gap
        if math.isnan(miss) or math.isnan(self.error):
            return None
        if self.relation in ("<", ">"):
            return True if miss + self.error < 0 else False if miss - self.error >= 0 else None
        if miss + self.error <= self.tolerance:
            return True
        return False if miss - self.error > self.tolerance else None


@dataclass(frozen=True)
class Finding:
    """What an experiment measured.

    `explanation` says in a few lines what was done and how to read it; it quotes computed numbers and
    presumes no verdict. `commands` rerun the central solve, or the counterexample.
    """

    evidence: Sequence[Evidence]
    explanation: str
    figures: Sequence[Figure] = ()
    commands: Sequence[str] = ()


@dataclass(frozen=True)
class Setting:
    """What the user gave to `confirm`."""

    morphology: Path | None = None
    seed: int = 0


@dataclass(frozen=True)
class Claim:
    """A statement, in our own words, with its place in its paper.

    A `conjecture` is one that nobody has proved: a search that fails to break it leaves it open.
    One that is not `published` is a question of our own, and its verdict says nothing against a paper.
    `seconds` is about how long the experiment takes; the longest are started first.
    """

    id: str
    statement: str
    source: str
    experiment: Callable[[Setting], Finding]
    conjecture: bool = False
    published: bool = True
    seconds: float = 0.5


def judge(evidence: Sequence[Evidence], conjecture: bool = False) -> tuple[Verdict, str]:
    """The verdict and, where it is `failed`, the reason."""
    for item in evidence:
        if item.role == "check" and not item.holds:
            return "failed", f"A check of the experiment did not hold: {item.label}."
    tests = [item for item in evidence if item.role == "test"]
    if any(item.holds is False for item in tests):
        return "refuted", ""
    if not tests:
        return "failed", "The experiment tested nothing."
    for item in tests:
        if item.holds is None and not (conjecture and math.isfinite(item.computed)):
            return "failed", f"The numerical error is too large to decide: {item.label}."
    return "open" if conjecture else "confirmed", ""
