import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from neuroform.discretize import trees


@st.composite
def forests(draw):
    """Parent arrays in a shuffled order."""
    size = draw(st.integers(1, 40))
    ordered = np.array([draw(st.integers(max(-1, node - draw(st.integers(1, 40))), node - 1)) for node in range(size)])
    return trees.select(ordered, np.array(draw(st.permutations(range(size)))))


def path_of(parents, node):
    path = [node]
    while parents[path[-1]] >= 0:
        path.append(parents[path[-1]])
    return path


def links_of(parents):
    return {frozenset((node, parent)) for node, parent in enumerate(parents) if parent >= 0}


@given(forests())
def test_sums_depths_and_roots_agree_with_walking_every_path(parents):
    values = np.random.default_rng(0).normal(size=len(parents))
    paths = [path_of(parents, node) for node in range(len(parents))]
    below = [sum(values[path[0]] for path in paths if node in path) for node in range(len(parents))]
    assert trees.sum_from_root(parents, values) == pytest.approx([values[path].sum() for path in paths])
    assert trees.sum_over_subtree(parents, values) == pytest.approx(below)
    assert trees.depths(parents).tolist() == [len(path) - 1 for path in paths]
    assert trees.roots(parents).tolist() == [path[-1] for path in paths]
    assert trees.is_parents_first(trees.select(parents, trees.parents_first(parents)))
    assert trees.on_cycles(parents).size == 0


@given(forests(), st.data())
def test_rerooting_keeps_every_link(parents, data):
    node = data.draw(st.integers(0, len(parents) - 1))
    turned = trees.reroot(parents, np.array([node]))
    assert turned[node] == -1
    assert links_of(turned) == links_of(parents)


@given(forests())
def test_a_run_goes_from_a_root_or_fork_to_a_fork_or_leaf(parents):
    runs, children = trees.unbranched_runs(parents), trees.child_counts(parents)
    for run, (first, last) in enumerate(zip(runs.firsts, runs.lasts, strict=True)):
        path = path_of(parents, last)
        members, start = path[: path.index(first) + 1], parents[first]
        assert sorted(members) == np.flatnonzero(runs.of_node == run).tolist()
        assert children[last] != 1 and all(children[members[1:]] == 1)
        assert children[start] > 1 or parents[start] < 0
        assert runs.parents[run] == runs.of_node[start]
    assert np.array_equal(runs.of_node < 0, parents < 0)


def test_a_cycle_is_found_without_what_hangs_from_it():
    parents = np.array([-1, 0, 4, 2, 3, 4, 5, 7])
    assert trees.on_cycles(parents).tolist() == [2, 3, 4, 7]
    with pytest.raises(ValueError, match="cycle"):
        trees.depths(parents)


def test_a_chain_of_a_million_nodes_is_one_run():
    size = 10**6
    parents = np.append(np.arange(1, size), -1)
    assert trees.depths(parents)[0] == size - 1
    assert trees.sum_over_subtree(parents, np.ones(size))[-1] == size
    assert trees.unbranched_runs(parents).lasts.tolist() == [0]
