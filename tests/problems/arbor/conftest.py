from pathlib import Path

import pytest


@pytest.fixture
def inputs():
    return Path(__file__).parents[2] / "files" / "inputs"


@pytest.fixture
def swc(tmp_path):
    """Writes a cell from rows (x, y, radius, parent id), with ids from 2. The soma, at the origin, has id 1."""

    def write(*rows, name="cell.swc"):
        lines = [f"{id} 3 {x} {y} 0 {radius} {parent}" for id, (x, y, radius, parent) in enumerate(rows, start=2)]
        path = tmp_path / name
        path.write_text("\n".join(["1 1 0 0 0 5 -1", *lines, ""]))
        return path

    return write
