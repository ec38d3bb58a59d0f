import json
import os
import signal
import subprocess
import sys
import time

import pytest
from typer.testing import CliRunner

import neuroform as nf
from neuroform.cli import app

COMMAND = [sys.executable, "-m", "neuroform"]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*words):
    return CliRunner().invoke(app, words)


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_help_imports_no_numerical_library():
    found = subprocess.run([sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True, text=True)
    imported = {line.split("|")[-1].strip().split(".")[0] for line in found.stderr.splitlines()}
    assert "confirm" in found.stdout
    assert "typer" in imported
    assert not imported & {"casadi", "cvxpy", "numpy", "scipy", "matplotlib"}


def test_solve_prints_one_json_document_and_writes_nothing(tmp_path):
    words = ["solve", "cable-attenuation", "--set", "max_area=2e4", "--minimize", "area", "--json"]
    found = subprocess.run([*COMMAND, *words, "--constraint", "attenuation <= 2"], capture_output=True, text=True)
    document = strict(found.stdout)
    assert (found.returncode, found.stderr, list(tmp_path.iterdir())) == (0, "", [])
    assert (document["format"], document["problem"], document["status"]) == (1, "cable-attenuation", "solved")
    assert document["params"].keys() == nf.CableAttenuation.parameters.keys()
    assert document["values"]["attenuation"] == pytest.approx(2)
    assert document["prices"]["attenuation <= 2"] < 0
    assert (document["checks"]["solver"], document["checks"]["optimum"]) == ("IPOPT", "local")


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("solve cable-atenuation", 2, "Did you mean 'cable-attenuation'"),
        ("solve missing.toml", 2, "missing.toml"),
        ("solve cable-decay --set length", 2, "NAME=VALUE"),
        ("solve cable-decay --set length=inf", 2, "finite"),
        ("solve cable-decay --minimize aera", 2, "Did you mean 'area'"),
        ("solve cable-decay --set max_area=3000", 3, "raise max_area to 3141.6 µm²"),
        ("sweep cable-decay --vary length=1,2 --vary length=3", 2, "twice"),
        ("confirm --morphology missing.swc", 2, "missing.swc"),
        ("problems nothing", 2, "Unknown problem"),
    ],
)
def test_a_mistake_gets_a_message_and_its_exit_status(tmp_path, words, status, message):
    found = run(*words.split(), "--json")
    assert found.exit_code == status
    assert message in found.stderr
    assert message in strict(found.stdout)["error"]
    assert not list(tmp_path.iterdir())


def test_confirm_writes_its_report_and_names_it(tmp_path):
    found = run("confirm", "cable.bang-bang")
    assert found.exit_code == 0
    assert found.stdout.split()[-1] == os.path.join("neuroform-report", "report.html")
    (claim,) = strict((tmp_path / "neuroform-report" / "result.json").read_bytes())["claims"]
    assert (claim["id"], claim["verdict"]) == ("cable.bang-bang", "confirmed")
    assert claim["statement"] and claim["source"] and claim["evidence"]


def test_a_failed_experiment_is_exit_3_and_the_rest_are_reported(monkeypatch):
    monkeypatch.setattr("neuroform.problems.cable.claims.spectrum.find_modes", None)
    found = run("confirm", "cable.eigenvalue-bounds", "cable.bang-bang", "--jobs", "1", "--json")
    assert found.exit_code == 3
    assert [claim["verdict"] for claim in strict(found.stdout)["claims"]] == ["failed", "confirmed"]


@pytest.mark.parametrize(("values", "status"), [("3000,6000", 0), ("2000,3000", 3), ("-2,-1", 2)])
def test_a_sweep_succeeds_if_any_point_does(values, status):
    found = run("sweep", "cable-decay", "--vary", f"max_area={values}", "--jobs", "1", "--json")
    assert found.exit_code == status
    assert all(
        {"problem", "params", "status", "values", "prices", "checks"} <= p.keys()
        for p in strict(found.stdout)["points"]
    )


def test_a_sweep_may_vary_a_constant_of_an_own_constraint():
    found = run(
        "sweep", "cable-attenuation", "--constraint", "volume <= v", "--vary", "v=2000,3000", "--jobs", "1", "--json"
    )
    assert [point["values"]["volume"] for point in strict(found.stdout)["points"]] == pytest.approx([2000, 3000])


def start(*words):
    def listen():  # a test run in the background inherits an ignored Ctrl-C
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    return subprocess.Popen(
        [*COMMAND, *words], stderr=subprocess.PIPE, text=True, start_new_session=True, preexec_fn=listen
    )


@pytest.mark.skipif(os.name != "posix", reason="sends signals to a process group")
@pytest.mark.parametrize(("stop", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_stopped_sweep_keeps_its_points_and_resumes(tmp_path, stop, status):
    words = ["sweep", "cable-attenuation", "--vary", "max_area=5000:7000:40", "--out", "out"]
    process, journal = start(*words, "--jobs", "2"), tmp_path / "out" / "points.jsonl"
    while process.poll() is None and not (journal.exists() and journal.read_bytes().count(b"\n") > 3):
        time.sleep(0.01)
    os.killpg(process.pid, getattr(signal, stop))
    assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == status
    kept = journal.read_bytes()
    assert [path.name for path in journal.parent.iterdir()] == ["points.jsonl"]
    assert run(*words, "--jobs", "1").exit_code == 0
    assert journal.read_bytes().startswith(kept[: kept.rfind(b"\n")])
    assert journal.read_bytes().count(b"\n") == 41
    assert len((tmp_path / "out" / "sweep.csv").read_text().splitlines()) == 41
