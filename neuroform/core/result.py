"""What every result can do: print, plot, save and load again."""

import os
import platform
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

from neuroform.core.figure import Figure
from neuroform.errors import InputError, unknown_name
from neuroform.files.output import json_bytes
from neuroform.version import __version__

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMAT = 1
_KINDS = {
    "solution": ("neuroform.core.solution", "Solution"),
    "sweep": ("neuroform.core.sweep", "Sweep"),
    "confirmation": ("neuroform.core.confirmation", "Confirmation"),
    "fit": ("neuroform.problems.exponent", "Fit"),
}


@cache
def current_versions() -> dict[str, str]:
    """The software that a number depends on."""
    from importlib import metadata

    found = {"neuroform": __version__, "python": platform.python_version()}
    for library in ("numpy", "scipy", "casadi", "cvxpy", "clarabel"):
        with suppress(metadata.PackageNotFoundError):
            found[library] = metadata.version(library)
    return found


class Result:
    """Base of Solution, Sweep, Confirmation and Fit. The module `neuroform.reports.<kind>` presents it."""

    kind: ClassVar[str]
    versions: Mapping[str, str]

    def content(self) -> dict[str, Any]:
        """The keys of the JSON document that are this kind's own. Arrays and paths may stay as they are."""
        raise NotImplementedError

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Self:
        """The result that gave this JSON document."""
        raise NotImplementedError

    def figures(self) -> Sequence[Figure]:
        """The figures of the report, the main one first."""
        raise NotImplementedError

    def inputs(self) -> Sequence[Path]:
        """The files that this result was computed from, which saving never overwrites."""
        return ()

    def to_json(self) -> str:
        """The document that `--json` prints and `result.json` holds."""
        head = {"format": FORMAT, "kind": self.kind, "versions": self.versions}
        return json_bytes(head | self.content()).decode()

    def save(self, folder: str | os.PathLike[str], *, keep: Sequence[Path] = ()) -> Path:
        """Write the report, `result.json`, tables and figures, whole or not at all; return the report's path.

        Neither an input nor a file in `keep` is ever overwritten.
        """
        from neuroform.reports.bundle import save

        return save(self, Path(folder), keep)

    def plot(self, ax: "Axes | None" = None, figure: str | None = None) -> "Axes":
        """Draw the main figure, or the one named, on the given axes or on new ones, and return them."""
        figures = {candidate.name: candidate for candidate in self.figures()}
        name = figure or next(iter(figures), "")
        if name not in figures:
            raise InputError(unknown_name("figure", name, figures) if figures else "There is nothing to plot.")
        if ax is None:
            from matplotlib import pyplot

            _, ax = pyplot.subplots(figsize=figures[name].size, layout="constrained")
        figures[name].draw(ax)
        return ax

    def __str__(self) -> str:
        from neuroform.reports.terminal import as_text

        return as_text(self)

    __repr__ = __str__

    def _repr_html_(self) -> str:
        from neuroform.reports.html import as_fragment

        return as_fragment(self)


def load(path: str | os.PathLike[str]) -> Any:
    """The Solution, Sweep, Confirmation or Fit saved in a `result.json`, or in the folder that holds one."""
    import json

    from neuroform.files.text import read_text

    file = Path(path) / "result.json" if Path(path).is_dir() else Path(path)
    text = read_text(file)
    try:
        document = json.loads(text)
        if document["format"] != FORMAT:
            raise InputError(f"{file} has format {document['format']}; this version reads {FORMAT}. Upgrade.")
        module, name = _KINDS[document["kind"]]
        return getattr(import_module(module), name).from_dict(document)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{file} is not a whole neuroform result ({type(error).__name__}: {error}).") from None
