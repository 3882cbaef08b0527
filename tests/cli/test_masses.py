"""The density of states, against closed forms."""

import json

import numpy as np
import pytest
from program import build_tree, minima, succeed, write_samples
from scipy.stats import gamma

# Two bowls in four dimensions, h = |x|^2 / 2 and h = 2 + 2 |x - 40|^2: their integrals and spreads are known.
FLOORS, WIDTHS = np.array([0, 2]), np.array([1, 0.5])


def integrals(temperature, truncation=-np.inf):
    height = np.maximum(truncation - FLOORS, 0)
    flat = np.exp(-(FLOORS + height) / temperature) * height**2 / 2
    tail = np.exp(-FLOORS / temperature) * temperature**2 * gamma.sf(height, 2, scale=temperature)
    return (2 * np.pi) ** 2 * WIDTHS**4 * (flat + tail)


def draw_level(rng, n, temperature, truncation):
    heights = np.linspace(0, 200, 200001)
    chance = [
        w**4 * heights * np.exp(-np.maximum(f + heights, truncation) / temperature)
        for f, w in zip(FLOORS, WIDTHS, strict=True)
    ]
    bowl, at = np.divmod(rng.choice(2 * len(heights), n, p=np.ravel(chance) / np.sum(chance)), len(heights))
    z = rng.normal(size=(n, 4))
    z *= np.sqrt(2 * heights[at] / (z**2).sum(1))[:, None]
    return 40 * bowl[:, None] + z * WIDTHS[bowl, None], FLOORS[bowl] + heights[at]


def ladder_file(folder, temperature, truncation, each):
    rng = np.random.default_rng(0)
    levels = [draw_level(rng, each, *level) for level in zip(temperature, truncation, strict=True)]
    x, energy = (np.concatenate(part) for part in zip(*levels, strict=True))
    level = np.repeat(np.arange(len(levels)), each)
    return write_samples(folder / "samples.h5", x, energy, temperature, truncation, level=level)


@pytest.mark.parametrize(
    ("temperature", "truncation"),
    [([0.5, 1, 2, 4], [-1] * 4), ([0.7, 0.7, 1, 2, 4], [0, 3, 6, 9, 12])],
)
def test_masses_at_any_temperature_and_truncation(tmp_path, temperature, truncation):
    tree = build_tree(tmp_path, ladder_file(tmp_path, temperature, truncation, 15000), ranks=2)
    assert tree["log_z"] == pytest.approx(np.log(integrals(1).sum()), abs=0.05)
    for t, cut in ((1, -5), (3, -5), (1, 7)):
        shown = json.loads(
            succeed("show", tmp_path / "tree.h5", "-json", "-temperature", t, "-truncation", cut)
        )
        true = integrals(t, cut) / integrals(t, cut).sum()
        assert [node["basin_mass"] for node in minima(shown)] == pytest.approx(true, rel=0.15)


def test_levels_that_do_not_overlap_are_pointed_out(tmp_path):
    tree = build_tree(tmp_path, ladder_file(tmp_path, [0.02, 10], [-1, 30], 1000))
    assert any("overlap" in warning for warning in tree["warnings"])
