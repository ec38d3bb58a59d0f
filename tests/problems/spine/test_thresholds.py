import math

import pytest

import neuroform as nf


def test_the_shapes_at_the_thresholds_are_just_vertical_and_just_touch():
    params = {"beta": 2.2, "steepness": 8, "delta_kappa": 40}
    values = nf.SpineThresholds(**params).solve().values
    onset, contact = (nf.SpineShape(arc_length=values[key], **params).solve() for key in ("neck_onset", "self_contact"))
    assert onset.values["max_angle"] == pytest.approx(math.pi / 2, abs=1e-8)
    assert contact.values["neck_width"] == pytest.approx(0, abs=1e-8)
    assert contact.values["head_width"] == pytest.approx(values["contact_head_width"], rel=1e-8)


def test_at_uniform_stiffness_the_neck_forms_halfway_in():
    assert nf.SpineThresholds(stiffness="uniform").solve().values["onset_width"] == pytest.approx(0.5, abs=1e-8)


def test_a_band_that_needs_a_long_arc_has_no_onset():
    solution = nf.SpineThresholds(stiffness="band", alpha=1, beta=2).solve()
    assert solution.values["neck_onset"] is None
    assert "has a neck at arc_length = 4" in solution.warnings[0]
    assert solution.values["self_contact"] > 4
