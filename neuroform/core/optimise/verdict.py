"""From refined levels to a Solution: the second method's values, their errors, and the prices."""

import math
from collections.abc import Sequence
from typing import Any

from neuroform.core.goal import Constraint
from neuroform.core.optimise.levels import Level
from neuroform.core.solution import Checks, ConstraintCheck, Solution
from neuroform.core.transcription import Sensitivity
from neuroform.errors import NotConvergedError

_BINDING_ROOM = 1e-6
_LEAST_WORTH = 1e-7
_UNBOUNDED_WORTH = 1e3
# Beyond this, the second method has refuted the design rather than measured its error.
_REFUTED = 1e-2


def estimated_error(levels: Sequence[Level]) -> float:
    """The worst of the last refinement's change, the two methods' difference and the violation."""
    last = levels[-1]
    change = abs(last.objective - levels[-2].objective) / last.scale if len(levels) > 1 else 0.0
    parts = (change, last.discrepancy, last.violation, last.optimum.residual)
    return math.inf if any(map(math.isnan, parts)) else max(parts)


def _values(level: Level) -> dict[str, Any]:
    values = dict(level.evaluation.scope.scalars)
    objective = level.stage.goal.objective
    if objective is not None and objective.operation != "name":
        values["objective"] = level.objective
    return values


def _worths(level: Level) -> dict[str, float]:
    """The optimum's relative change for a relative change of each bound."""
    found = level.optimum.sensitivities
    return {
        c.label: abs(found.get(c.label, Sensitivity()).price) * c.size / level.scale
        for c in level.stage.goal.constraints
    }


def _errors(levels: Sequence[Level], error: float) -> dict[str, float]:
    """Each value's change at the last refinement, and the solver's share; for the objective, its own estimate."""
    fine, coarse = _values(levels[-1]), _values(levels[-2]) if len(levels) > 1 else {}
    # The less the objective depends on the bounds, the further inside them the solver stops.
    worth = max(_worths(levels[-1]).values(), default=0.0)
    share = 10 * levels[-1].optimum.residual / (min(worth, 1.0) if worth > _LEAST_WORTH else 1.0)
    errors = {
        name: abs(value - coarse[name]) + share * abs(value)
        for name, value in fine.items()
        if isinstance(value, float) and isinstance(coarse.get(name), float)
    }
    name = "objective" if "objective" in fine else levels[-1].stage.goal.nodes[0].name
    return errors | {name: error * levels[-1].scale}


def _check(constraint: Constraint, level: Level) -> ConstraintCheck:
    excess = level.excesses[constraint.label]
    sensitivity = level.optimum.sensitivities.get(constraint.label, Sensitivity())
    # An interior-point method leaves every constraint a little room and a little price: which is the larger?
    worths = _worths(level)
    worth, usual = worths[constraint.label], min(max(*worths.values(), _LEAST_WORTH), 1.0)
    binding = excess > -_BINDING_ROOM or -excess < min(1e-2, worth / usual) or (worth > 1e-6 and excess > -1e-3)
    if not binding:
        return ConstraintCheck(constraint.label, constraint.text, False, 0.0, 0.0, 0.0)
    if worth * level.scale > _UNBOUNDED_WORTH * max(level.scale, level.stage.goal.size):
        return ConstraintCheck(constraint.label, constraint.text, True, None, None, max(excess, 0.0))
    defined = level.scale == abs(level.objective) and (sensitivity.scaled != 0 or sensitivity.price == 0)
    elasticity = sensitivity.scaled / level.scale if defined else None
    return ConstraintCheck(constraint.label, constraint.text, True, sensitivity.price, elasticity, max(excess, 0.0))


def conclude(minima: Sequence[Sequence[Level]], starts: int, memory: Any) -> Solution:
    """The solution at the first of these minima, each given as its levels from coarse to fine."""
    levels, best = minima[0], minima[0][-1]
    problem, optimum = best.problem, best.optimum
    if not best.violation <= _REFUTED:
        label = max(best.excesses, key=lambda label: best.excesses[label])
        raise NotConvergedError(
            f"Evaluated again by {problem.check}, the optimiser's design breaks {label} by {best.violation:.1%}. "
            "That constraint cannot be imposed as it is written: bound the quantity from its other side, or "
            "use more elements."
        )
    if not math.isfinite(best.objective):
        raise NotConvergedError(f"The objective is not finite when evaluated again by {problem.check}.")
    error = estimated_error(levels)
    if optimum.is_global:
        guarantee = f"global optimum: {optimum.reason}"
    else:
        guarantee = f"best local optimum from {starts} starts" if starts > 1 else "local optimum from one start"
    checks = Checks(
        solver=optimum.solver,
        check=problem.check,
        error=error,
        discrepancy=best.discrepancy,
        optimum="global" if optimum.is_global else "local",
        guarantee=guarantee,
        violation=best.violation,
        residual=optimum.residual,
        errors=_errors(levels, error),
        constraints=tuple(_check(constraint, best) for constraint in best.stage.goal.constraints),
        convergence=tuple((len(level.mesh), level.objective) for level in levels),
        other_minima=tuple(_values(other[-1]) for other in minima[1:]),
    )
    warnings = best.evaluation.warnings
    if unpriced := [constraint.label for constraint in checks.constraints if constraint.price is None]:
        warnings += (
            f"There is no room within {' and '.join(unpriced)}, so no price is given. Sweep the bound instead.",
        )
    if not problem.settled(levels):
        warnings += (
            f"The design was still changing on the finest mesh: there may be no minimiser. {problem.smoothing}",
        )
    return Solution(problem, _values(best), best.evaluation.profiles, checks, warnings, memory)
