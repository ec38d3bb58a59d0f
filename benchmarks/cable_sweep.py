"""A 100-point sweep of the cable's budget against 100 separate solves, and what a second core adds."""

import time

import numpy as np

import neuroform as nf

AREAS = np.linspace(4000, 12000, 100)


def main() -> None:
    problem = nf.CableAttenuation()
    problem.solve()  # loads the libraries, which neither side should pay for

    start = time.perf_counter()
    separate = np.array([problem.replace(max_area=area).solve().values["attenuation"] for area in AREAS])
    peer = time.perf_counter() - start
    print(f"separate solves: {peer:.1f} s")

    seconds = {}
    for jobs in (1, 2):
        start = time.perf_counter()
        sweep = problem.sweep(max_area=AREAS, jobs=jobs)
        seconds[jobs] = time.perf_counter() - start
        gap = np.abs(sweep.values("attenuation") / separate - 1).max()
        assert gap <= problem.tolerance
        print(f"sweep, jobs={jobs}: {seconds[jobs]:.1f} s, {peer / seconds[jobs]:.1f} × faster, within {gap:.0e}")
    print(f"a second core adds × {seconds[1] / seconds[2]:.2f}, its start included")
    raise SystemExit(0 if peer / seconds[1] >= 3 else "The sweep is less than 3 times faster.")


if __name__ == "__main__":
    main()
