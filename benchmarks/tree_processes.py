"""What the benchmarks of whole cells share: running a command in a process of its own, and its cost."""

import compileall
import json
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import neuroform

CELLS = Path(__file__).resolve().parents[2] / "shared" / "data" / "morphologies"


@dataclass(frozen=True)
class Run:
    """A finished process: the JSON that it printed, its CPU seconds, and its peak memory in GB."""

    document: Any
    seconds: float
    gigabytes: float


def run_python(arguments: Sequence[object], cap_gigabytes: float | None = None) -> Run:
    """A cap limits the address space, so that passing it is a crash."""

    def cap() -> None:
        if cap_gigabytes:
            resource.setrlimit(resource.RLIMIT_AS, (int(cap_gigabytes * 1e9),) * 2)

    compileall.compile_dir(Path(neuroform.__file__).parent, quiet=2)  # as installing does, and has for the peers
    command = [sys.executable, *map(str, arguments)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        process = subprocess.Popen(command, stdout=output, stderr=errors, preexec_fn=cap, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            errors.seek(0)
            raise SystemExit(f"This failed: {' '.join(command)}\n{errors.read().decode()}")
        output.seek(0)
        document = json.load(output)
    # A later child would count this process's memory as its own.
    document.pop("profiles", None)
    return Run(document, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6))


def run_solve(problem: str, *options: str, cap_gigabytes: float | None = None, **params: object) -> Run:
    """The whole of `neuroform solve`, from starting Python to printing the JSON."""
    settings = [word for name, value in params.items() for word in ("--set", f"{name}={value}")]
    return run_python(["-m", "neuroform", "solve", problem, *settings, *options, "--json"], cap_gigabytes)


def real_cell(name: str) -> Path:
    """A reconstruction from NeuroMorpho.Org, in the folder given as the first argument."""
    path = (Path(sys.argv[1]) if len(sys.argv) > 1 else CELLS) / name
    if not path.is_file():
        raise SystemExit(f"{path} is missing. Fetch it from NeuroMorpho.Org, and give its folder as the argument.")
    return path
