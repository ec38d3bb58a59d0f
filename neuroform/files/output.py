"""Writing results: JSON, CSV, and folders of files that appear whole or not at all."""

import csv
import io
import math
import os
import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from neuroform.errors import InputError

Columns = Mapping[str, Any]

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def encodable(text: str) -> str:
    """Text without the stray surrogates that stand for undecodable bytes in a file name."""
    return text.encode(errors="replace").decode()


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, np.ndarray):  # on one line, however the rest is indented
        return orjson.Fragment(orjson.dumps(value, default=np.ndarray.tolist, option=orjson.OPT_SERIALIZE_NUMPY))
    if isinstance(value, np.generic):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return encodable(str(value))
    raise TypeError(f"{type(value).__name__} has no JSON form")


def json_bytes(document: Any, indent: bool = True) -> bytes:
    """JSON of mappings, dataclasses, arrays and paths. What is not finite becomes null."""
    options = orjson.OPT_APPEND_NEWLINE | (orjson.OPT_INDENT_2 if indent else 0)
    return orjson.dumps(document, default=_plain, option=options)


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, str | Path):
        text = encodable(str(value))
        # A spreadsheet would run such text as a formula.
        return f"'{text}" if _FORMULA.match(text) else text
    return value


def _cells(column: Any) -> Iterable[Any]:
    if isinstance(column, np.ndarray):
        clean = column.dtype.kind in "iufb" and np.isfinite(column).all()
        return column.tolist() if clean else map(_cell, column.tolist())
    return (_cell(value.item() if isinstance(value, np.generic) else value) for value in column)


def csv_bytes(columns: Columns) -> bytes:
    """A table of equally long columns. A missing number is an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    writer.writerows(zip(*map(_cells, columns.values()), strict=True))
    return text.getvalue().encode()


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """Turn the system's refusals into a message."""
    try:
        yield
    except OSError as error:
        cause = "a file of that name is in the way" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(
            f"Cannot write to {folder}: {cause or error}. Earlier results there are unchanged. "
            "Make room, or choose another folder with --out."
        ) from None


def check_writable(folder: Path) -> None:
    """Refuse a folder that cannot be written before any time is spent. Leaves nothing behind."""
    with writing_to(folder):
        nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
        if not nearest.is_dir():
            raise FileExistsError
        tempfile.TemporaryFile(dir=nearest).close()


def write_folder(folder: Path, files: Mapping[str, bytes], keep: Iterable[Path] = ()) -> None:
    """Write all the files beside their places, and only then move them in. Never overwrites one in `keep`."""
    with writing_to(folder):
        taken = [folder / name for name in files if (folder / name).exists()]
        kept = [path for path in keep if path.exists()] if taken else []
        for target in taken:
            if any(target.samefile(path) for path in kept):
                raise InputError(f"{target} is an input, and would be overwritten. Choose another --out.")
            if target.is_dir():
                raise InputError(f"{target} is a folder, where a file must go. Choose another --out.")
        for name in files:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as staging:
            for index, content in enumerate(files.values()):
                with open(Path(staging, str(index)), "wb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
            for index, name in enumerate(files):
                os.replace(Path(staging, str(index)), folder / name)
