"""Time and memory of the cable's optimisation against its mesh: ten times the elements may cost 15 times as much."""

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from multiprocessing import get_context

import neuroform as nf

MESHES = (500, 5_000, 50_000)


def measure(name: str, elements: int) -> tuple[float, float]:
    """Seconds, and MB beyond what the libraries hold once they are loaded."""
    nf.pose(name, {"elements": 8}).solve()
    loaded, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    solution = nf.pose(name, {"elements": elements}).solve()
    assert solution.checks.convergence[-1][0] == elements
    assert not solution.warnings
    return time.process_time() - start, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - loaded) / 1024


def main() -> None:
    worst = 0.0
    for name in ("cable-attenuation", "cable-decay"):
        with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh:
            costs = list(fresh.map(measure, [name] * len(MESHES), MESHES))
        print(f"{name}: {MESHES[0]:,} elements take {costs[0][0]:.2f} s and {costs[0][1]:.0f} MB")
        for elements, (small, large) in zip(MESHES[1:], pairwise(costs), strict=True):
            slower, larger = large[0] / small[0], large[1] / small[1]
            worst = max(worst, slower, larger)
            print(f"  {elements:,}: {large[0]:.2f} s (× {slower:.1f}), {large[1]:.0f} MB (× {larger:.1f})")
    raise SystemExit(0 if worst <= 15 else "Ten times the mesh cost more than 15 times as much.")


if __name__ == "__main__":
    main()
