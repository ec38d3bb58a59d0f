import gzip
import json
import shutil
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from neuroform.cli import app

INPUTS = Path(__file__).parents[1] / "files" / "inputs"


def fit(*arguments):
    return CliRunner().invoke(app, ["fit", *map(str, arguments)])


@pytest.fixture
def cells(tmp_path):
    folder = tmp_path / "cells"
    (folder / "more").mkdir(parents=True)
    for name in ("base.asc", "cycle.swc", "forks.csv", "all_type_1.swc"):
        shutil.copy(INPUTS / name, folder)
    (folder / "more" / "two.swc.gz").write_bytes(gzip.compress((INPUTS / "two_roots.swc").read_bytes()))
    return folder


def test_a_broken_file_in_a_batch_is_skipped_and_the_rest_go_on(cells):
    run = fit(cells, "--json")
    document = json.loads(run.stdout)
    assert run.exit_code == 0 and "cycle.swc, line 6: cycle" in run.stderr
    assert (document["format"], document["forks"], document["used"], document["reason"]) == (1, 6, 6, None)
    assert document["exponent"] == pytest.approx(2)
    assert document["estimators"] == pytest.approx({"mean": 2, "median": 2, "least_squares": 2})
    assert [(Path(item["file"]).name, item["line"], item["cause"]) for item in document["skipped"]] == [
        ("cycle.swc", 6, "cycle")
    ]


def test_a_broken_file_alone_is_bad_input():
    run = fit(INPUTS / "missing_parent.swc")
    assert run.exit_code == 2 and "missing_parent.swc, line 9: missing parent" in run.stderr and not run.stdout
    run = fit(INPUTS / "missing_parent.swc", INPUTS / "cycle.swc", "--json")
    assert run.exit_code == 2 and len(json.loads(run.stdout)["details"]["skipped"]) == 2


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_file_name_that_is_not_utf8_reaches_the_json(tmp_path):
    for name in ("all_type_1.swc", "cycle.swc"):
        shutil.copy(INPUTS / name, tmp_path / f"caf\udce9{name}")
    document = json.loads(fit(tmp_path, "--json").stdout)
    assert document["forks"] == len(document["skipped"]) == len(document["files"]) == 1


def test_a_report_inside_the_folder_is_not_read_as_data(cells):
    first, second = (fit(cells, "--json", "--out", cells / "report").stdout for _ in range(2))
    assert first == second and (cells / "report" / "report.html").exists()


def test_processes_and_a_cluster_give_the_same_answer(cells):
    distributed = pytest.importorskip("distributed")
    alone = fit(cells, "--json", "--jobs", 1).stdout
    assert json.loads(alone)["forks"] == 6
    assert fit(cells, "--json", "--jobs", 2).stdout == alone
    with distributed.LocalCluster(n_workers=1, processes=False, dashboard_address=None) as cluster:
        assert fit(cells, "--json", "--scheduler", cluster.scheduler_address).stdout == alone
