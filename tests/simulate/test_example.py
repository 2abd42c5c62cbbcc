import numpy as np

from cotaxa.files.bundled import EXAMPLE_DATA
from cotaxa.simulate.example import simulate_plants, write_example


def test_the_bundled_example_is_what_the_generator_writes(tmp_path):
    write_example(tmp_path)
    written = {file.name: file.read_bytes() for file in tmp_path.iterdir()}
    bundled = {file.name: file.read_bytes() for file in EXAMPLE_DATA.iterdir()}
    assert b"simulated" in bundled.pop("README.md")
    assert written == bundled


def test_the_counts_are_sparse_and_of_unequal_depth():
    for plant in simulate_plants():
        depths = plant.counts.sum(axis=1)
        assert np.mean(plant.counts == 0) > 0.45
        assert depths.max() > 4 * depths.min()
