"""The files that a list of files and folders stands for."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from neuroform.files.text import format_suffix, refusal

# Hidden files, the shadows that macOS leaves in archives, and Excel's locks.
_NOT_DATA = (".", "__MACOSX", "~$")
# The tables of an earlier fit repeat what it was made from.
_REPORT_TABLES = {"each-fork.csv", "estimates.csv"}


def find_files(paths: Sequence[Path], suffixes: Sequence[str]) -> list[Path]:
    """Each named file, and those with one of these suffixes below each named folder. None comes twice."""
    found: dict[str, Path] = {}
    for path in paths:
        if not os.path.exists(path):
            raise refusal(path, "no such file or folder", "Check the name and the working directory.")
        files = list(_below(path, suffixes)) if path.is_dir() else [path]
        if not files:
            raise refusal(path, "no files to read", f"Nothing in this folder ends in {', '.join(suffixes)}.")
        for file in files:
            found.setdefault(os.path.realpath(file), file)
    return list(found.values())


def _below(top: Path, suffixes: Sequence[str]) -> Iterator[Path]:
    unreadable: list[OSError] = []
    seen = set()
    for folder, folders, names in os.walk(top, onerror=unreadable.append, followlinks=True):
        if (real := os.path.realpath(folder)) in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith(_NOT_DATA))
        for name in sorted(set(names) - (_REPORT_TABLES if "result.json" in names else set())):
            file = Path(folder, name)
            if format_suffix(name) in suffixes and not name.startswith(_NOT_DATA) and not file.is_fifo():
                yield file
    # Reading one of these fails in turn, so that it is reported and not passed over.
    yield from (Path(error.filename) for error in unreadable)
