import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from neuroform.files.morphology import Morphology, read_morphology
from neuroform.files.swc_writer import swc_bytes


@given(st.integers(1, 30), st.integers(0, 1000), st.text(max_size=20))
def test_a_written_file_reads_back_the_same(tmp_path_factory, count, seed, comment):
    random = np.random.default_rng(seed)
    numbers = random.normal(size=(count, 4)) * 10.0 ** random.integers(-12, 12, (count, 4))
    ids, parents = 3 * random.permutation(count), random.integers(-1, np.arange(count))
    cell = Morphology(
        ids, random.integers(0, 8, count), numbers[:, :3], numbers[:, 3], parents, header=(f"#{comment}",)
    )
    path = tmp_path_factory.mktemp("swc") / "cell.swc"
    path.write_bytes(swc_bytes(cell))
    again = read_morphology(path)
    for column in ("ids", "types", "xyz", "radii", "parents"):
        assert np.array_equal(getattr(again, column), getattr(cell, column))
    assert len(again.header) == 1
