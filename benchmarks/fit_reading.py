"""Reading SWC files and measuring their forks, against NeuroM loading them and taking its diameter relation.

    python benchmarks/fit_reading.py [FILE.swc ...]

Without files it simulates cells of several sizes. Only files that both programs accept are timed.
"""

import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import morphio
import neurom
import numpy as np

from neuroform.problems.exponent.sources import survey_path
from neuroform.problems.exponent.survey import Settings


def write_cell(path: Path, forks: int, points_a_branch: int, generator: np.random.Generator) -> None:
    """A random binary tree on a one-point soma, written parents first."""
    parents, open_tips = [-1, 1], [2]
    for branch in range(2 * forks + 1):
        if branch % 2 or not branch:
            start = open_tips.pop(generator.integers(len(open_tips)))
        parents += [start, *range(len(parents) + 1, len(parents) + points_a_branch)]
        open_tips.append(len(parents))
    count = len(parents)
    types, radii = np.append(1, np.full(count - 1, 3)), generator.uniform(0.2, 2, count)
    rows = np.column_stack([np.arange(1, count + 1), types, generator.uniform(-500, 500, (count, 3)), radii, parents])
    np.savetxt(path, rows, fmt="%d %d %.2f %.2f %.2f %.3f %d")


def with_neuroform(path: Path) -> int:
    return len(survey_path(path, Settings()).forks("mean").exponents)


def with_neurom(path: Path) -> int:
    return len(neurom.get("diameter_power_relations", neurom.load_morphology(path)))


def is_accepted(path: Path) -> bool:
    try:
        return with_neurom(path) > 0
    except (neurom.exceptions.NeuroMError, morphio.MorphioError):
        return False


def best_time(reader: Callable[[Path], int], paths: Sequence[Path]) -> tuple[float, int]:
    times = []
    for _ in range(5):
        start = time.process_time()
        forks = sum(map(reader, paths))
        times.append(time.process_time() - start)
    return min(times), forks


def compare(name: str, paths: Sequence[Path]) -> None:
    (ours, found), (theirs, their_forks) = best_time(with_neuroform, paths), best_time(with_neurom, paths)
    print(
        f"{name}: neuroform {1e3 * ours / len(paths):.1f} ms a file ({found} forks), "
        f"NeuroM {1e3 * theirs / len(paths):.1f} ms ({their_forks}): {theirs / ours:.1f} times faster"
    )


def main() -> None:
    morphio.set_maximum_warnings(0)
    if given := [Path(name) for name in sys.argv[1:]]:
        accepted = [path for path in given if is_accepted(path)]
        compare(f"{len(accepted)} of {len(given)} files", accepted)
        return
    generator = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        for forks, points in ((50, 15), (400, 2), (150, 40), (2000, 25)):
            paths = [Path(folder, f"{forks}-{number}.swc") for number in range(4)]
            for path in paths:
                write_cell(path, forks, points, generator)
            compare(f"{forks} forks, {(2 * forks + 1) * points + 2} points", paths)


if __name__ == "__main__":
    main()
