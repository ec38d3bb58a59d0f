"""The value of an expression. This class computes with numbers; subclasses build CasADi and CVXPY graphs."""

import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, ClassVar

import numpy as np

from neuroform.core.expressions.syntax import REDUCTIONS, Node
from neuroform.core.quantities import Domain, Scope
from neuroform.errors import InputError

NUMERIC: Mapping[str, Callable[..., Any]] = {
    "sum": lambda *terms: reduce(operator.add, terms),
    "product": lambda *factors: reduce(operator.mul, factors),
    "negative": operator.neg,
    "inverse": lambda value: np.divide(1.0, value),
    "power": np.float_power,
    "abs": np.abs,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "dot": np.dot,
}


def is_numeric(value: Any) -> bool:
    return isinstance(value, int | float | np.number | np.ndarray)


class Evaluator:
    """Evaluates trees in a scope. `numbers` are the parameters' values.

    `push` says which way the optimiser wants a value: +1 down, −1 up, 0 unknown. It lets a subclass
    replace `abs` by something smooth where that changes nothing.
    """

    symbolic: ClassVar[Mapping[str, Callable[..., Any]]] = NUMERIC

    def __init__(self, scope: Scope, numbers: Mapping[str, float]) -> None:
        self.scope = scope
        self.numbers = numbers

    def domain(self, names: frozenset[str]) -> Domain | None:
        """The domain of the profiles among these names."""
        return next((d for d in self.scope.domains.values() if names & d.profiles.keys()), None)

    def everywhere(self, *sides: Node) -> Any:
        """The sites at which a comparison of these sides is imposed."""
        names = frozenset().union(*(side.open_names for side in sides))
        domain = self.domain(names)
        return domain.everywhere(names.intersection(domain.profiles)) if domain else None

    def value(self, node: Node, sites: Any = None, push: int = 0) -> Any:
        """The value of a whole expression: a scalar, or a vector over `sites`."""
        if node.operation == "number":
            return node.number
        if node.operation == "name":
            return self.lookup(node.name, sites)
        if node.operation == "at":
            return self.at(node)
        if node.operation in REDUCTIONS:
            return self.reduction(node, push)
        if node.operation == "abs":
            return self.absolute(self.part(node.operands[0], sites, 0), push)
        parts = zip(node.operands, self.pushes(node, push), strict=True)
        return self.apply(node.operation, *(self.part(operand, sites, way) for operand, way in parts))

    def part(self, node: Node, sites: Any, push: int) -> Any:
        """The value of an operand of a larger expression."""
        return self.value(node, sites, push)

    def lookup(self, name: str, sites: Any) -> Any:
        if domain := self.domain(frozenset([name])):
            return domain.profiles[name](sites)
        value = self.scope.scalars[name] if name in self.scope.scalars else self.numbers[name]
        return np.nan if value is None else value

    def at(self, node: Node) -> Any:
        domain = self.domain(frozenset([node.name]))
        if domain is None or domain.locate is None:
            raise InputError(f"{node.name} has no position to be read at. Use it whole, or its mean(…).")
        return domain.profiles[node.name](domain.locate(self.constant(node.operands[0])))[0]

    def reduction(self, node: Node, push: int) -> Any:
        domain = self.domain(node.operands[0].open_names)
        assert domain is not None  # refused when the expression was read
        weights = domain.weights / (domain.weights.sum() if node.operation == "mean" else 1.0)
        return self.apply("dot", weights, self.part(node.operands[0], domain.nodes, push))

    def absolute(self, value: Any, push: int) -> Any:
        return self.apply("abs", value)

    def apply(self, operation: str, *values: Any) -> Any:
        with np.errstate(all="ignore"):
            return (NUMERIC if all(map(is_numeric, values)) else self.symbolic)[operation](*values)

    def constant(self, node: Node) -> float:
        """The value of an expression of parameters alone."""
        return float(Evaluator(Scope({}), self.numbers).value(node))

    def pushes(self, node: Node, push: int) -> list[int]:
        count = len(node.operands)
        if node.operation == "product" and push:
            named = {*self.scope.scalars}.union(*(domain.profiles for domain in self.scope.domains.values()))
            constants = [self.constant(factor) for factor in node.operands if not factor.names & named]
            sign = np.nan_to_num(np.prod(np.sign(constants)))
            return [push * int(sign) if len(constants) == count - 1 else 0] * count
        rising = node.operation in ("sum", "exp")
        return [push if rising else -push if node.operation == "negative" else 0] * count
