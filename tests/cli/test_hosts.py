"""Hosts that each hold a part of the samples write the file that one rank does."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest
from landscapes import draw_from_grid
from program import build_tree, contents, minima, write_samples

sys.path.append(str(Path(__file__).parents[2] / "bench"))
from mixture import Mixture


def cusps(rng):
    """Only the wall test finds these. The last lies apart, so it needs a bridge."""
    centres = np.array([[0, 0, 0], [9, 0, 0], [9, 9, 0], [70, 0, 0]])
    x = centres[rng.integers(4, size=16000)] + rng.laplace(size=(16000, 3))
    return 4, x, -np.logaddexp.reduce(-np.abs(x[:, None] - centres).sum(2), axis=1), {}, ()


def lattice(_):
    """Coordinates, distances and energies all tie."""
    x = np.stack(np.meshgrid(np.linspace(-2, 2, 81), np.linspace(-1, 1, 101)), 2).reshape(-1, 2)
    energy = 3 * (x[:, 0] ** 2 - 1) ** 2 + 8 * x[:, 1] ** 2
    return 2, x, energy, {"log_weight": -energy}, ()


def many_on_a_torus(rng):
    x, energy, columns, _ = draw_from_grid(
        rng, lambda x: 3 * np.cos(6 * x).sum(1), -np.pi, np.pi, [1, 3], 12000
    )
    return 36, x, energy, columns, ("-period", f"{2 * np.pi},{2 * np.pi}")


def normals(d, count, *options):
    def draw(rng):
        x, energy, _ = Mixture.random(rng, d, 3, 8).draw(rng, count)
        return 3, x, energy, {}, options

    return draw


CASES = {
    "cusps": cusps,
    "lattice": lattice,
    "torus": many_on_a_torus,
    "line": normals(1, 6000),
    "last_part_of_two_points": normals(2, 2050),
    "hosts_without_points": normals(3, 900),
    "rough_search": normals(10, 34000),
    "rough_search_with_a_last_part_of_three_points": normals(8, 16387),
    "subspace": normals(24, 18000),
    "marginal": normals(2, 9000, "-marginal"),
}


@pytest.mark.parametrize("name", CASES)
def test_the_tree_does_not_depend_on_the_hosts(tmp_path, name):
    modes, x, energy, columns, options = CASES[name](np.random.default_rng(1))
    path = write_samples(tmp_path / "samples.h5", x, energy, **columns)
    assert len(minima(build_tree(tmp_path, path, *options))) == modes
    alone = contents(tmp_path / "tree.h5")
    for ranks, ranks_a_host in ((3, "1"), (5, "2")):
        build_tree(
            tmp_path, path, *options, ranks=ranks, env=os.environ | {"SUBLEVEL_RANKS_A_COPY": ranks_a_host}
        )
        np.testing.assert_equal(contents(tmp_path / "tree.h5"), alone)
