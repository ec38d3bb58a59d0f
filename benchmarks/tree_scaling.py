"""How the time of `tree-attenuation` grows from a cell of 1,600 points to one of 13,000.

    python benchmarks/tree_scaling.py [FOLDER OF CELLS]

Times are of reading, solving and checking, without starting Python, which would flatter the growth. The general
solver, IPOPT, solves the smallest cell as a peer. Fails if time grows over twice as fast as the points.
"""

import sys
import time
from pathlib import Path

from tree_processes import real_cell

import neuroform as nf


def timed(path: Path, solver: str = "auto") -> tuple[float, nf.Solution]:
    began = time.process_time()
    solution = nf.TreeAttenuation(morphology=path, min_radius=0.15, solver=solver).solve()
    return time.process_time() - began, solution


def main() -> None:
    paths = [real_cell(name) for name in ("l22.CNG.swc", "ri05.CNG.swc", "EC3-60126.CNG.swc")]
    nf.TreeAttenuation().solve()  # so that no cell's time includes the imports
    rounds = [[timed(path) for path in paths] for _ in range(3)]
    seconds = [sorted(each[index][0] for each in rounds)[1] for index in range(len(paths))]
    points = [len(solution.profiles["radius"]) for _, solution in rounds[0]]
    for path, count, taken, (_, solution) in zip(paths, points, seconds, rounds[0], strict=True):
        print(f"{path.name:18} {count:6,} points {taken:6.2f} s CPU, error {solution.checks.error:.0e}")
    general, solution = timed(paths[0], "general")
    difference = abs(solution.values["log_attenuation"] / rounds[0][0][1].values["log_attenuation"] - 1)
    print(f"IPOPT takes {general / seconds[0]:.0f} times as long on {paths[0].name}, and differs by {difference:.0e}")
    growth = seconds[-1] / seconds[0] / (points[-1] / points[0])
    print(f"time grows {growth:.2f} times as fast as the points")
    sys.exit(0 if growth <= 2 else 1)


if __name__ == "__main__":
    main()
