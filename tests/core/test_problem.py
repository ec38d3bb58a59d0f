import pickle
import shlex

import pytest

import neuroform as nf


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"lenght": 5}, "Did you mean 'length'"),
        ({"length": -1}, "length = -1 is not valid: it must be a finite number ≥"),
        ({"length": "nan"}, "finite"),
        ({"length": 10**400}, "finite"),
        ({"length": True}, "finite"),
        ({"capacitance": None}, "finite"),
        ({"modes": 2.5}, "whole"),
        ({"radius": "1,5"}, r"ambiguous: write 1.5 for one number, or \[1,5\]"),
        ({"radius": [1, 0]}, "not valid"),
        ({"radius": []}, "not valid"),
    ],
)
def test_a_bad_parameter_names_the_cause(params, message):
    with pytest.raises(nf.InputError, match=message):
        nf.CableResponse(**params)


def test_a_mesh_beyond_the_limit_is_refused():
    with pytest.raises(nf.InputError, match="≤ 999999"):
        nf.CableDecay(elements=10**6)


def test_a_problem_never_changes():
    first = nf.CableDecay()
    second = first.subject_to("volume <= v", v=900).replace(length=500)
    assert (first.length, first.constraints, second.length, second.constants) == (1000, (), 500, {"v": 900})
    assert pickle.loads(pickle.dumps(second)) == second != first
    with pytest.raises(AttributeError, match="replace"):
        first.length = 3


def test_a_constant_may_not_hide_a_name():
    with pytest.raises(nf.InputError, match="already has a meaning"):
        nf.CableDecay().subject_to("volume <= area", area=3)


def test_a_default_budget_is_filled_in_and_may_be_named():
    solution = nf.CableAttenuation(min_radius=0.25).subject_to("area <= 0.9 * max_area").solve()
    assert solution.params["max_area"] == pytest.approx(3141.59265)
    assert solution.values["area"] == pytest.approx(0.9 * 3141.59265)


def test_a_problem_without_freedom_refuses_constraints_and_objectives():
    with pytest.raises(nf.InputError, match="no freedom"):
        nf.CableResponse().subject_to("area <= 3")
    with pytest.raises(nf.InputError, match="no freedom"):
        nf.CableResponse().minimize("area")


def test_the_command_of_a_problem_quotes_what_the_shell_would_split():
    problem = nf.CableDecay(length=800).subject_to("volume <= v", v=900).minimize("-area")
    expected = ["--set", "length=800", "--set", "v=900", "--constraint", "volume <= v", "--minimize", "-area"]
    assert shlex.split(problem.command()) == ["neuroform", "solve", "cable-decay", *expected]


@pytest.mark.parametrize("kind", nf.list_problems().values(), ids=lambda kind: kind.name)
def test_every_problem_is_public_and_describes_itself(kind):
    assert getattr(nf, kind.__name__) is kind
    assert kind.summary().endswith(".")
    assert all(item.meaning for item in (*kind.parameters.values(), *kind.quantities, *kind.outputs))
    assert "<table>" in kind()._repr_html_()
