import math
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest

import neuroform as nf
from neuroform.problems.cable.fibre import least_eigenvalue
from neuroform.problems.cable.modes import find_modes
from neuroform.problems.cable.stepping import stepped_pulse

NEURON = """
from neuron import h
h.load_file("stdrun.hoc")
soma, fibre = h.Section(), h.Section()
soma.L = soma.diam = (1250 / h.PI) ** 0.5
fibre.pt3dadd(0, 0, 0, 3)
fibre.pt3dadd(1000, 0, 0, 1)
fibre.nseg = 1001
fibre.connect(soma(0.5))
for section, leak in ((soma, 0.05e-3), (fibre, 0.1e-3)):
    section.Ra, section.cm = 100, 1
    section.insert("pas")
    section.g_pas, section.e_pas = leak, 0
h.finitialize(0)
impedance = h.Impedance()
impedance.loc(soma(0.5))
impedance.compute(0)
print(impedance.input(soma(0.5)) / impedance.transfer(fibre(1)))
clamp = h.IClamp(soma(0.5))
clamp.dur, clamp.amp = 1, 0.1
h.dt, h.secondorder = 1 / 512, 2
h.finitialize(0)
for _ in range(3 * 512):
    h.fadvance()
print(soma(0.5).v, fibre(1).v)
"""


@pytest.mark.skipif(not find_spec("neuron"), reason="NEURON is not installed")
def test_a_tapered_fibre_agrees_with_neuron():

    printed = subprocess.run([sys.executable, "-c", NEURON], capture_output=True, text=True, check=True).stdout
    attenuation, soma, tip = map(float, printed.split()[-3:])
    solution = nf.CableResponse(radius=[1.5, 0.5]).solve()
    profiles = solution.profiles
    assert solution.values["attenuation"] == pytest.approx(attenuation, rel=1e-6)
    found = [np.interp(3, profiles["time"], profiles[name]) for name in ("soma_voltage", "tip_voltage")]
    assert found == pytest.approx([soma, tip], rel=1e-4)


@pytest.mark.parametrize("length", [1, 1000, 30_000])
def test_a_cylinder_attenuates_by_cosh_of_its_electrotonic_length(length):
    solution = nf.CableResponse(length=length, radius=0.5).solve()
    assert solution.values["attenuation"] == pytest.approx(math.cosh(length / 500), rel=1e-11)
    assert not solution.warnings


@pytest.mark.parametrize("soma_conductance", [0, 0.1, 0.3, 50])
def test_both_methods_find_the_least_eigenvalue_for_any_soma(soma_conductance):
    solution = nf.CableResponse(radius=[2, 0.3, 1], soma_conductance=soma_conductance).solve()
    assert np.sign(solution.values["mu1"]) == np.sign(soma_conductance - 0.1)
    assert solution.profiles["mu"][0] == pytest.approx(solution.values["mu1"], rel=1e-6, abs=1e-16)
    assert [np.count_nonzero(np.diff(solution.profiles[f"mode_{n}"] > 0)) for n in (1, 2, 3)] == [0, 1, 2]


def test_eigenvalues_converge_at_fourth_order():
    problem = nf.CableResponse(radius=[1.5, 0.5])
    exact = least_eigenvalue(problem.fibre, problem.membrane)
    meshes = [problem.fibre.at(np.linspace(0, 1000, count + 1)) for count in (8, 16, 32)]
    errors = [find_modes(mesh, problem.membrane, 2).mu[0] - exact for mesh in meshes]
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx(4, abs=0.1)


def test_time_stepping_converges_at_second_order_to_the_reported_transient():
    problem = nf.CableResponse(radius=[1.5, 0.5], soma_area=50, pulse_current=1)
    profiles = problem.solve().profiles
    stepped = [stepped_pulse(problem.fibre, problem.membrane, profiles["time"], 1.0, cells) for cells in (20, 40, 80)]
    errors = [np.abs(voltage[1] - profiles["tip_voltage"]).max() for voltage in stepped]
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx(2, abs=0.1)
    assert stepped[-1][0] == pytest.approx(profiles["soma_voltage"], rel=3e-3, abs=1e-9)


@pytest.mark.parametrize(
    "text",
    ["x,radius\n0,1.5\n800,0.5\n", "Diameter (µm);Distance (mm)\n1;0,9\n3;0,1\n", "0 1.5\n400 1\n800 0.5\n"],
)
def test_a_table_gives_the_fibre_and_its_length(tmp_path, text):
    (tmp_path / "fibre.csv").write_text(text, encoding="utf-8")
    solution = nf.CableResponse(radius=tmp_path / "fibre.csv").solve()
    assert solution.params["length"] == pytest.approx(800)
    assert solution.values == pytest.approx(nf.CableResponse(length=800, radius=[1.5, 0.5]).solve().values)


@pytest.mark.parametrize(
    ("text", "params", "message"),
    [
        ("x,radius\n0,1\n5,0\n", {}, "line 3: radius out of range"),
        ("x,radius\n0,1\n5,1\n5,2\n", {}, "line 4: repeated position"),
        ("x,radius\n0,1\n", {}, "needs from 2"),
        ("x,radius\n0,1\n5,1\n", {"length": 9}, "Leave the length out"),
        ("x,radius\n0,0.01\n1e6,0.01\n", {}, "Check the units"),
    ],
)
def test_a_table_that_is_no_fibre_is_refused(tmp_path, text, params, message):
    (tmp_path / "fibre.csv").write_text(text)
    with pytest.raises(nf.InputError, match=message):
        nf.CableResponse(radius=tmp_path / "fibre.csv", **params).solve()
