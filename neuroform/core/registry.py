"""Finding problems and claims by name. A study is imported only when it is needed."""

from importlib import import_module
from typing import TYPE_CHECKING

from neuroform.errors import InputError, unknown_name
from neuroform.problems import STUDIES

if TYPE_CHECKING:
    from neuroform.core.claims import Claim
    from neuroform.core.problem import Problem

_DEFINED: dict[str, type["Problem"]] = {}


def register(problem: type["Problem"]) -> None:
    """Called when a class with a `name` is defined, inside neuroform or not."""
    _DEFINED[problem.name] = problem


def find_problem(name: str) -> type["Problem"]:
    """The problem class of this name."""
    for study in sorted(STUDIES, key=lambda study: not name.startswith(study)):
        if name not in _DEFINED:
            import_module(f"neuroform.problems.{study}")
    if name not in _DEFINED:
        raise InputError(unknown_name("problem", name, list_problems()))
    return _DEFINED[name]


def list_problems() -> dict[str, type["Problem"]]:
    """Every problem class by name: neuroform's own, study by study, then any that you have defined."""
    packages = [import_module(f"neuroform.problems.{study}").__name__ for study in STUDIES]

    def place(problem: type["Problem"]) -> int:
        return next((i for i, name in enumerate(packages) if problem.__module__.startswith(name)), len(packages))

    return {problem.name: problem for problem in sorted(_DEFINED.values(), key=place)}


def find_claims(*names: str) -> list["Claim"]:
    """The claims of these studies, or with these ids; with no name, all of them."""
    found: dict[str, Claim] = {}
    for name in names or STUDIES:
        study = name.partition(".")[0]
        if study not in STUDIES:
            raise InputError(unknown_name("study", study, STUDIES))
        claims = {claim.id: claim for claim in import_module(f"neuroform.problems.{study}.claims").CLAIMS}
        if name != study and name not in claims:
            raise InputError(unknown_name("claim", name, claims))
        found |= claims if name == study else {name: claims[name]}
    return list(found.values())
