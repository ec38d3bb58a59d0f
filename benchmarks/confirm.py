"""Time and memory of `neuroform confirm`, report included, on all cores and on one."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

RUNS = {"cable and arbor": ["cable", "arbor"], "spine": ["spine"], "gain and canard": ["gain", "canard"], "all": []}


def measure(words: list[str]) -> tuple[float, float, float]:
    """Seconds, the peak MB of all its processes together, and the page's MB."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "neuroform", "confirm", *words, "--out", folder]
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children(recursive=True))))
            time.sleep(0.1)
        assert process.returncode == 0
        return time.perf_counter() - start, peak / 1e6, Path(folder, "report.html").stat().st_size / 1e6


def main() -> None:
    for title, studies in RUNS.items():
        seconds, memory, page = measure(studies)
        print(f"{title}: {seconds:.1f} s, {memory:.0f} MB of memory, a page of {page:.1f} MB", flush=True)
    alone = measure(["--jobs", "1"])[0]
    print(f"all, with --jobs 1: {alone:.1f} s, {alone / seconds:.2f} times as long")


if __name__ == "__main__":
    main()
