"""The check that samples were drawn as their energies say. bench/energy_check.py has the full study."""

import re
import sys

import numpy as np
import pytest
from libraries import ROOT
from program import build_tree, minima, refusal, write_samples
from reading import assert_two_modes, draw, log_density, write_table

sys.path.append(str(ROOT / "bench"))
import one_mode
import walled


@pytest.fixture
def rng():
    return np.random.default_rng(7)


def complaint(folder, *arguments, **more):
    """The text of the warning, or None."""
    tree = build_tree(folder, *arguments, "-method", "bup", **more)
    warnings = dict(zip(tree["warning_codes"], tree["warnings"], strict=True))
    if "energy_disagrees" in warnings:
        assert tree["log_z"] is None
        assert "no log Z: the samples were not drawn as their energies say" in tree["notes"]
    return warnings.get("energy_disagrees")


def estimate(text):
    return float(re.search(r"as if drawn at T = ([\d.]+)", text)[1])


def correlated(rng, n, d):
    z = rng.normal(size=(n, d))
    return z @ (np.eye(d) + rng.normal(size=(d, d)) / np.sqrt(4 * d)), (z * z).sum(1) / 2


def test_a_wrong_sign_stops_the_run_unless_it_was_named(tmp_path, rng):
    x = draw(log_density, 1500, rng)
    path = write_table(tmp_path / "a.txt", "a b lp", x, -log_density(x))
    message = refusal("tree", path, "-o", tmp_path / "t.h5", ranks=2)
    assert "wrong sign" in message and "-energy" in message
    assert "wrong sign" in complaint(tmp_path, path, "-log_density", "lp")
    assert_two_modes(build_tree(tmp_path, path, "-energy", "lp"))


@pytest.mark.parametrize("name", ["neck9", "shell6", "cauchy2"])
def test_a_wrong_sign_where_no_quadratic_fits(tmp_path, rng, name):
    x, energy = one_mode.CASES[name](rng, 3000)
    assert "wrong sign" in refusal(
        "tree", write_samples(tmp_path / "s.h5", x, -energy), "-o", tmp_path / "t.h5"
    )


@pytest.mark.parametrize(("d", "factor"), [(1, 2), (12, 0.5), (100, 3)])
def test_a_wrong_factor_is_estimated_in_any_dimension(tmp_path, rng, d, factor):
    x, energy = correlated(rng, 2000, d)
    path = write_samples(tmp_path / "s.h5", x, factor * energy)
    text = complaint(tmp_path, path)
    assert estimate(text) == pytest.approx(factor, rel=0.12)
    assert complaint(tmp_path, path, "-kt", re.search(r"-kt ([\d.]+)", text)[1]) is None


def test_more_columns_than_rows(tmp_path, rng):
    z = rng.normal(size=(300, 600))
    path = write_samples(tmp_path / "s.h5", z * rng.lognormal(size=600), (z * z).sum(1))
    assert estimate(complaint(tmp_path, path)) == pytest.approx(2, rel=0.2)


def test_undeclared_heat_among_several_modes_on_any_ranks(tmp_path, rng):
    x = draw(lambda x: log_density(x) / 3, 3000, rng)
    path = write_samples(tmp_path / "s.h5", x, -log_density(x))
    text = complaint(tmp_path, path)
    assert estimate(text) == pytest.approx(3, rel=0.15) and "-sampled_at" in text
    assert complaint(tmp_path, path, ranks=3) == text
    assert complaint(tmp_path, path, "-sampled_at", 3) is None


def test_a_ladder_whose_temperatures_are_inverses(tmp_path, rng):
    temperature = np.repeat([1.0, 4.0], 1500)
    x = rng.normal(size=(3000, 3)) * np.sqrt(temperature)[:, None]
    path = write_table(tmp_path / "a.txt", "a b c energy rung", x, (x * x).sum(1) / 2, 1 / temperature)
    text = complaint(tmp_path, path, "-sampled_at", "rung")
    assert "said to be at T = 0.25" in text and estimate(text) == pytest.approx(4, rel=0.1)
    assert complaint(tmp_path, path, "-sampled_at_beta", "rung") is None


def test_weights_that_lead_elsewhere(tmp_path, rng):
    x = 2 * rng.normal(size=(6000, 2))
    energy = (x * x).sum(1) / 2
    path = write_samples(tmp_path / "s.h5", x, energy, log_weight=-energy / 4)
    text = complaint(tmp_path, path)
    assert estimate(text) == pytest.approx(2, rel=0.1) and "-log_weight" in text
    assert complaint(tmp_path, write_samples(path, x, energy, log_weight=-3 * energy / 4)) is None


@pytest.mark.parametrize("side", [None, 20, 70])
def test_even_points_and_their_remedy(tmp_path, rng, side):
    axis = np.linspace(-5, 5, side or 2)
    x = np.stack(np.meshgrid(axis, axis), -1).reshape(-1, 2) if side else rng.uniform(-5, 5, (6000, 2))
    path = write_table(tmp_path / "a.txt", "a b lp", x, log_density(x))
    assert "spread evenly" in complaint(tmp_path, path)
    tree = build_tree(tmp_path, path, "-log_density", "lp", "-log_weight", "lp")
    assert "energy_disagrees" not in tree["warning_codes"]
    assert sum(node["basin_mass"] for node in minima(tree) if node["x"][0] > 0) == pytest.approx(
        0.7, abs=0.06
    )


@pytest.mark.parametrize(
    "name", ["ball2_1", "triangle3", "dirichlet8_0.7", "stuck1_3", "stuck10_20", "projected1_50", "burn_in6"]
)
def test_right_samples_pass(tmp_path, rng, name):
    x, energy = (one_mode.CASES | walled.CASES)[name](rng, 3000)
    assert complaint(tmp_path, write_samples(tmp_path / "s.h5", x, energy)) is None


@pytest.mark.parametrize("seed", [301, 374])
def test_chains_that_stall_in_one_direction_pass(tmp_path, seed):
    x, energy = one_mode.stalled(np.random.default_rng(seed), 4000, 2)
    assert complaint(tmp_path, write_samples(tmp_path / "s.h5", x, energy)) is None


def test_a_prior_that_the_energy_leaves_out_is_no_disagreement(tmp_path, rng):
    x = rng.normal(size=(2000, 3)) / 2
    assert (
        complaint(tmp_path, write_table(tmp_path / "a.txt", "a b c loglike", x, -(x * x).sum(1) / 2)) is None
    )
