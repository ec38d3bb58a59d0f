from dataclasses import replace

import casadi as ca
import numpy as np
import pytest
from scipy.integrate import simpson

import neuroform as nf
from neuroform.core.optimise.levels import Stage
from neuroform.discretize.bernstein import Piecewise
from neuroform.discretize.mesh import Mesh
from neuroform.errors import InfeasibleError, InputError


@pytest.fixture(scope="module")
def psd():
    return nf.SpinePsd(arc_length=3, start_count=2).solve()


def test_the_three_true_minima_of_a_frozen_shape_are_all_found():
    solution = nf.SpineProtein(arc_length=3, beta=1.11).solve()
    energies = [values["energy"] for values in (solution.values, *solution.checks.other_minima)]
    assert energies == pytest.approx([2232.33, 3109.76, 3441.53], abs=0.01)


def test_at_weak_mixing_the_meshs_false_minima_are_not_listed():
    solution = nf.SpineProtein(beta=1.11, mixing=0.01, start_count=4).solve()
    assert solution.values["energy"] == pytest.approx(339.856, abs=1e-3)
    assert solution.checks.other_minima == ()


def test_spontaneous_curvature_draws_protein_to_the_head_and_leaves_a_second_minimum():
    solution = nf.SpineCoupled(arc_length=3, spontaneous_curvature=-2).solve()
    assert solution.values["protein_centre"] == pytest.approx(0.68, abs=0.005)
    assert [other["energy"] for other in solution.checks.other_minima] == pytest.approx([250.680], abs=1e-3)


def test_the_protein_keeps_its_bounds_between_nodes_and_its_amount(psd):
    s = np.linspace(0, 1.5, 200_001)
    protein = psd.memory.levels[-1].design.protein(s)
    assert 0 <= protein.min() < 1e-8
    assert 1 - 1e-8 < protein.max() <= 1
    assert simpson(protein, x=s) == pytest.approx(0.7, rel=1e-8)


def test_the_psds_protein_alone_gives_its_flat_cap(psd):
    protein = psd.memory.levels[-1].design.protein(np.linspace(0, 1.5, 3001))
    shape = nf.SpineShape(arc_length=3, stiffness=10 + 100 * (1 + np.tanh(5 * protein - 2.5))).solve()
    gradient = 2 * 0.9 * np.sum(np.diff(protein) ** 2) / 5e-4
    assert shape.values["cap_rms"] == pytest.approx(0.1, rel=1e-4)
    assert shape.values["energy"] + gradient == pytest.approx(psd.values["energy"], rel=1e-4)


def test_a_cap_held_by_an_outside_load_is_cheaper_and_is_not_called_self_supporting(psd):
    held = nf.SpineCoupled(arc_length=3, start_count=1).subject_to("cap_rms <= 0.1").solve()
    assert held.values["energy"] < psd.values["energy"] - 1
    assert held.values["force"] is None
    assert psd.values["force"] > 0


def test_the_check_sees_through_a_shape_that_its_protein_does_not_give(psd):
    design = psd.memory.levels[-1].design
    weaker = Piecewise(design.protein.mesh, 0.7 * design.protein.coefficients)
    assert psd.problem.evaluate(replace(design, protein=weaker)).scope.scalars["cap_rms"] > 0.11


@pytest.mark.parametrize("name", ["flatness", "amount"])
def test_a_price_is_the_slope_of_the_optimum(psd, name):
    bound, design = psd.params[name], psd.memory.levels[0].design
    more, less = (psd.problem.replace(**{name: bound * f}).solve(design).values["energy"] for f in (1.005, 0.995))
    assert psd.prices[name] == pytest.approx((more - less) / (0.01 * bound), rel=2e-3)


def test_an_unreachable_flatness_comes_with_the_best_reached():
    with pytest.raises(InfeasibleError) as caught:
        nf.SpinePsd(arc_length=3, flatness=0.05, start_count=2).solve()
    (move,) = caught.value.details["moves"]
    assert (move["constraint"], move["to"]) == ("flatness", pytest.approx(0.0545, abs=1e-4))


def test_an_own_bound_on_the_protein_holds_everywhere_and_can_conflict_with_the_amount():
    capped = nf.SpineProtein(start_count=2).subject_to("protein <= 0.6").solve()
    assert capped.memory.levels[-1].design.protein(np.linspace(0, 2.5, 50_001)).max() == pytest.approx(0.6, abs=1e-8)
    assert capped.prices["protein <= 0.6"] < 0
    with pytest.raises(InfeasibleError) as caught:
        nf.SpineProtein(start_count=1).subject_to("protein <= 0.3").solve()
    assert [move["to"] for move in caught.value.details["moves"]] == pytest.approx([0.75, 0.4], abs=1e-4)


def test_a_minimum_is_accepted_and_is_not_one_of_the_negated_energy(psd):
    problem, level = psd.problem, psd.memory.levels[-1]
    assert problem.accept(level)
    point = level.optimum.point
    flipped = replace(point, parameters=-point.parameters, row_multipliers=-point.row_multipliers)
    assert not problem.accept(replace(level, optimum=replace(level.optimum, point=flipped)))


def test_the_graphs_derivatives_match_differences_and_their_values_the_second_method():
    problem = nf.SpineCoupled(arc_length=4, spontaneous_curvature=-0.5, start_count=3)
    mesh = Mesh.uniform(2, 40)
    names = ["energy", "height", "area", "neck_width", "head_width", "cap_rms", "protein_centre"]
    model, design = problem.transcribe(mesh, {}, frozenset(names)), problem.starts(mesh)[2]
    outputs = ca.vertcat(*(model.scope.scalars[name] for name in names), *model.equations)
    function = ca.Function("f", [model.unknowns], [outputs, ca.jacobian(outputs, model.unknowns)])
    point = model.encode(design)
    values, jacobian = (part.full() for part in function(point))
    second = problem.evaluate(design).scope.scalars
    assert values.ravel()[: len(names)] == pytest.approx([second[name] for name in names], rel=1e-5)
    assert np.abs(values[len(names) :]).max() < 1e-8
    step = 1e-6 * np.random.default_rng(0).normal(size=len(point))
    differences = (function(point + step)[0] - function(point - step)[0]).full().ravel() / 2
    assert differences == pytest.approx(jacobian @ step, rel=1e-5, abs=1e-13)


def test_the_energy_converges_at_order_eight_where_no_bound_is_active():
    problem = nf.SpineCoupled(arc_length=2, amount=0.5, mixing=400, start_count=3)
    goal = problem.solve().memory.levels[-1].stage.goal
    meshes = [Mesh.uniform(1, count) for count in (16, 32, 96)]
    coarse, fine, exact = (Stage(m, goal).solve(problem, problem.starts(m)[2]).optimum.objective for m in meshes)
    assert np.log2((coarse - exact) / (fine - exact)) == pytest.approx(8, abs=0.1)


@pytest.mark.parametrize("kind", [nf.SpineProtein, nf.SpineCoupled, nf.SpinePsd])
def test_more_protein_than_fits_is_refused(kind):
    with pytest.raises(InputError, match="more protein than fits"):
        kind(arc_length=3, amount=1.5)
