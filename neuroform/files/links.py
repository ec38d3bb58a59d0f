"""From ids and parent ids to a parent array, for SWC files and tables of branches alike."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from neuroform.arrays import Indices, Mask
from neuroform.discretize.trees import on_cycles
from neuroform.files.text import PathLike, refusal


def link_rows(
    ids: NDArray[Any],
    parent_ids: NDArray[Any],
    is_root: Mask,
    path: PathLike,
    line_of: Callable[[int], int],
    label_of: Callable[[Any], str] = str,
) -> Indices:
    """The row of each row's parent, or -1. Refuses a repeated id, a missing parent and a cycle."""
    if np.all(np.diff(ids) == 1) and np.all(is_root | ((parent_ids >= ids[0]) & (parent_ids < ids))):
        return np.where(is_root, -1, parent_ids - ids[0])  # Numbered in order, parents first, as most files are.
    order = np.argsort(ids, kind="stable")
    ranked = ids[order]
    if (repeats := order[1:][ranked[1:] == ranked[:-1]]).size:
        row = int(repeats.min())
        first = line_of(int(np.argmax(ids == ids[row])))
        explanation = f"Id {label_of(ids[row])} is repeated from line {first}. Give each row its own id."
        raise refusal(path, "duplicate id", explanation, line_of(row))
    parents = order[np.searchsorted(ranked, parent_ids).clip(max=len(ids) - 1)]
    if (orphans := np.flatnonzero((ids[parents] != parent_ids) & ~is_root)).size:
        row = int(orphans[0])
        explanation = (
            f"Id {label_of(ids[row])} names parent {label_of(parent_ids[row])}, which no row has as its id. "
            "Restore that row, or make this one a root with parent -1."
        )
        raise refusal(path, "missing parent", explanation, line_of(row))
    parents[is_root] = -1
    if (looped := on_cycles(parents)).size:
        row = int(looped[0])
        explanation = f"Id {label_of(ids[row])} is its own ancestor. Correct its parent; a root has parent -1."
        raise refusal(path, "cycle", explanation, line_of(row))
    return parents
