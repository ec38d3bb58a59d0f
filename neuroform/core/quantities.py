"""What a problem names, and the values behind those names in NumPy, CasADi or CVXPY."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from neuroform.arrays import Array
from neuroform.discretize.mesh import Mesh, Sites
from neuroform.errors import InputError


@dataclass(frozen=True)
class Quantity:
    """A scalar, or a profile over the domain called `over`.

    A `fixed` quantity, such as a position, does not depend on the design. `size` is a typical magnitude,
    for a quantity that may vanish: a comparison with zero is judged against it.
    """

    name: str
    meaning: str
    unit: str = ""
    over: str | None = None
    fixed: bool = False
    size: float = 0.0

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


@dataclass(frozen=True)
class Domain:
    """Where profiles live. Its sites may be of any type that its own profiles understand.

    `everywhere` gives the sites at which a comparison of the named profiles is imposed; `nodes` and
    `weights` integrate; `locate` turns the number in `radius(0)` into a site.
    """

    profiles: Mapping[str, Callable[[Any], Any]]
    everywhere: Callable[[frozenset[str]], Any]
    nodes: Any
    weights: Array
    locate: Callable[[float], Any] | None = None


@dataclass(frozen=True)
class Scope:
    """The values of a problem's quantities, all numbers or all symbols."""

    scalars: Mapping[str, Any]
    domains: Mapping[str, Domain] = field(default_factory=dict)


def line_domain(
    mesh: Mesh,
    profiles: Mapping[str, Callable[[Sites], Any]],
    *,
    points: int,
    stepwise: Collection[str] = (),
    broken: Collection[str] = (),
) -> Domain:
    """Profiles on an interval, compared at `points` + 1 evenly spaced sites of each element.

    `stepwise` profiles are constant on an element, and `broken` ones may jump between elements.
    """

    def everywhere(names: frozenset[str]) -> Sites:
        if names <= set(stepwise):
            return mesh.sites(np.array([0.5]))
        if names & {*stepwise, *broken}:
            return mesh.sites(np.linspace(0, 1, points + 1))
        return mesh.nodes(points)

    def locate(position: float) -> Sites:
        first, last = mesh.edges[0], mesh.edges[-1]
        slack = 1e-12 * (last - first)
        if not first - slack <= position <= last + slack:
            raise InputError(f"The position {position:g} lies outside the range {first:g} to {last:g}.")
        return mesh.locate(np.array([position]))

    return Domain(profiles, everywhere, *mesh.quadrature(points + 3), locate)


def discrete_domain(profiles: Mapping[str, Any], weights: Array) -> Domain:
    """Profiles with one value a member, such as a tree's branches. `integral` is their weighted sum."""

    def whole(vector: Any) -> Callable[[Any], Any]:
        return lambda _: vector

    return Domain({name: whole(vector) for name, vector in profiles.items()}, lambda _: None, None, weights)
