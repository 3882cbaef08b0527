"""The default method where neighbours are blind, on landscapes whose modes are known."""

import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from program import barriers, build_tree, minima, succeed, write_samples

sys.path.append(str(Path(__file__).parents[2] / "bench"))
from mixture import Mixture
from one_mode import CASES, shell
from posteriors import Bumps, padded, rotation


def tree_of(folder, columns, *options, **more):
    return build_tree(folder, write_samples(folder / "samples.h5", **columns), *options, **more)


def matched(tree, bumps):
    """The leaves in the order of the true modes, of which each must have one."""
    leaves = minima(tree)
    modes = bumps.mode_of([leaf["x"] for leaf in leaves])
    assert sorted(modes) == list(range(len(bumps.weights)))
    return [leaves[i] for i in np.argsort(modes)]


def masses(leaves):
    return [leaf["basin_mass"] for leaf in leaves]


def autoregressive(rng, shape, memory):
    z = rng.normal(size=shape)
    for t in range(1, shape[1]):
        z[:, t] = memory * z[:, t - 1] + np.sqrt(1 - memory**2) * z[:, t]
    return z


@pytest.mark.parametrize("d", [16, 60])
def test_skewed_modes_in_oblique_directions(tmp_path, d):
    rng = np.random.default_rng(d)
    bumps = Bumps.random(rng, d, [0.6, 0.3, 0.1])
    columns = bumps.independent(rng, 100 * d + 3000)
    tree = tree_of(tmp_path, columns)
    leaves = matched(tree, bumps)
    assert masses(leaves) == pytest.approx(bumps.weights, abs=0.025)
    assert tree["log_z_interval"][0] < 0 < tree["log_z_interval"][1]
    assert tree["smallest_visible_mass"] < 0.1
    with h5py.File(tmp_path / "tree.h5") as file:
        labels = file["samples/leaf"][:]
    assert np.mean(labels == np.array([leaf["id"] for leaf in leaves])[bumps.mode_of(columns["x"])]) > 0.995
    for k, leaf in enumerate(leaves):
        assert leaf["basis"] == "projected" and leaf["density_dip"] > 1 and leaf["depth"] is None
        assert leaf["energy_interval"] == [None, leaf["energy"]] and leaf["energy"] > bumps.minimum(k)
    assert all(node["basis"] == "projected" and node["mass_interval"] is None for node in barriers(tree))


def test_fits_give_the_minima_and_saddle_of_nearly_normal_modes(tmp_path):
    rng = np.random.default_rng(1)
    mixture = Mixture.random(rng, 2, 2, 6)
    x, energy, log_weight = mixture.draw(rng, 16000, (1, 1.5))
    z = rng.normal(size=(len(x), 54))
    whole = np.c_[x, z] @ rotation(rng, 56)
    tree = tree_of(tmp_path, dict(x=whole, energy=energy + (z * z).sum(1) / 2, log_weight=log_weight))
    truth = [*sorted(mixture.minimum(k)[1] for k in range(2)), mixture.saddle(0, 1)[1]]
    assert [node["basis"] for node in tree["nodes"]] == ["fitted"] * 3
    assert [node["energy"] for node in tree["nodes"]] == pytest.approx(truth, abs=0.15)
    for node, true in zip(tree["nodes"], truth, strict=True):
        assert node["energy_interval"][0] < true < node["energy_interval"][1]
    assert tree["log_z"] == pytest.approx(27 * np.log(2 * np.pi), abs=0.1)


def test_stuck_chains_are_weighed_by_their_evidence(tmp_path):
    rng = np.random.default_rng(2)
    bumps = Bumps.random(rng, 50, [0.8, 0.2], gap=20)
    modes = np.repeat(np.arange(8) % 2, 1000)
    x = bumps.draw(rng, modes)
    tree = tree_of(tmp_path, dict(x=x, energy=bumps.energy(x), chain=np.arange(8000) // 1000))
    assert masses(matched(tree, bumps)) == pytest.approx([0.8, 0.2], abs=0.05)
    assert "chains_do_not_cross" in tree["warning_codes"]


@pytest.mark.parametrize("visits", ["one chain each", "switching", "uneven", "grid"])
def test_chains_that_stay_long_in_modes_that_lie_in_a_row(tmp_path, visits):
    """Either side of any cut holds several modes, and so seems to drift."""
    rng = np.random.default_rng(15)
    centres = 10.0 * np.array(
        [[0, 0], [1, 0], [3, 0], [10, 0]] if visits == "uneven" else [[k, 0] for k in range(4)]
    )
    centres = np.r_[centres, centres + [0, 10]] if visits == "grid" else centres
    chain = np.arange(1500 * len(centres)) // 1500
    mode = np.repeat(rng.integers(4, size=100), 60) if visits == "switching" else chain
    z = autoregressive(rng, (1, len(chain), 55), 0.4)[0]
    x = np.c_[z[:, :2] + centres[mode], z[:, 2:]] @ rotation(rng, 55)
    assert len(minima(tree_of(tmp_path, dict(x=x, energy=(z * z).sum(1) / 2, chain=chain)))) == len(centres)


def test_the_turns_of_a_thin_valley_are_no_modes(tmp_path):
    rng = np.random.default_rng(31)
    x, energy = CASES["thin_serpent2"](rng, 12000)
    assert len(minima(tree_of(tmp_path, padded(rng, x, energy, 30, True)))) == 1


@pytest.mark.parametrize(("name", "seed"), [("jitter1", 33), ("jitter9", 301)])
def test_walkers_that_jitter_are_no_modes_in_many_dimensions(tmp_path, name, seed):
    rng = np.random.default_rng(seed)
    x, energy = CASES[name](rng, 12000)
    tree = tree_of(tmp_path, padded(rng, x, energy, 30, True), "-energy", "energy")
    assert len(minima(tree)) == 1 and "no_bowl" in [group["reason"] for group in tree["unconfirmed"]]


def test_a_few_rows_over_the_border_are_no_crossings(tmp_path):
    rng = np.random.default_rng(3)
    z = rng.normal(size=(12000, 14))
    x = z + np.outer(np.arange(12000) // 3000 % 2 * 5.5, np.eye(14)[0])
    energy = (x[:, 1:] ** 2).sum(1) / 2 - np.logaddexp(
        -(x[:, 0] ** 2) / 2, np.log(0.25) - (x[:, 0] - 5.5) ** 2 / 2
    )
    tree = tree_of(tmp_path, dict(x=x, energy=energy, chain=np.arange(12000) // 3000))
    assert masses(minima(tree)) == pytest.approx([0.8, 0.2], abs=0.03)
    assert "seldom or never cross" in " ".join(tree["warnings"])


def test_the_evidence_of_a_funnel_and_of_flat_directions(tmp_path):
    rng = np.random.default_rng(4)
    z, flat = rng.normal(size=(6000, 20)), rng.uniform(0, 3, (6000, 5))
    x = np.c_[z[:, 0], z[:, 1:] * np.exp(0.6 * z[:, :1]), flat]
    tree = tree_of(tmp_path, dict(x=x, energy=(z * z).sum(1) / 2 + 19 * 0.6 * z[:, 0]))
    assert tree["log_z"] == pytest.approx(10 * np.log(2 * np.pi) + 5 * np.log(3), abs=0.1)
    assert minima(tree)[0]["energy_interval"][0] is None


@pytest.mark.parametrize(
    "name",
    ["hoop3", "thin_shell2", "serpent3", "flat_bottom2", "neck4", "walk5", "stalled5", "orbit3", "cauchy2"],
)
def test_one_mode_stays_one_among_other_coordinates(tmp_path, name):
    rng = np.random.default_rng(5)
    x, energy = CASES[name](rng, 4000)
    assert len(minima(tree_of(tmp_path, padded(rng, x, energy, 20, True)))) == 1


@pytest.mark.parametrize("chains", [32, 4])
def test_slow_chains_are_no_modes_and_are_pointed_out(tmp_path, chains):
    """With more dimensions than chains, some direction parts any two sets of them."""
    x = autoregressive(np.random.default_rng(6), (chains, 6400 // chains, 60), 0.998).reshape(-1, 60)
    tree = tree_of(tmp_path, dict(x=x, energy=(x * x).sum(1) / 2, chain=np.arange(6400) * chains // 6400))
    assert len(minima(tree)) == 1
    assert {"chains_disagree", "few_samples"} <= set(tree["warning_codes"])
    assert tree["smallest_visible_mass"] == 1
    assert {group["reason"] for group in tree["unconfirmed"]} == {"slow_chains"}


def test_the_interval_of_log_z_allows_for_a_hole(tmp_path):
    rng = np.random.default_rng(14)
    x, energy = shell(rng, 12000, 2, 0.14)
    low, high = tree_of(tmp_path, padded(rng, x, energy, 20, True))["log_z_interval"]
    assert low < np.log(0.14 * (2 * np.pi) ** 1.5) < high


def test_a_group_too_small_to_confirm_is_listed_with_its_weight(tmp_path):
    x = np.random.default_rng(7).gumbel(size=(3000, 60))
    energy = (x + np.exp(-x)).sum(1)
    x[::60, 7] -= 12
    tree = tree_of(tmp_path, dict(x=x, energy=energy))
    (group,) = tree["unconfirmed"]
    assert len(minima(tree)) == 1 and "unconfirmed_modes" in tree["warning_codes"]
    assert group["mass"] == pytest.approx(1 / 60, abs=0.002) and group["row"] % 60 == 0
    assert "Not confirmed as a mode: 2% of the weight" in succeed("show", tmp_path / "tree.h5")


def test_a_light_mode_behind_a_low_barrier(tmp_path):
    """The energies of the few rows in the gap are too noisy to show that they rise."""
    rng = np.random.default_rng(12)
    x = rng.normal(size=16000) + 6.2 * (rng.random(16000) < 0.02)
    energy = -np.logaddexp(np.log(0.98) - x**2 / 2, np.log(0.02) - (x - 6.2) ** 2 / 2)
    tree = tree_of(tmp_path, padded(rng, x[:, None], energy, 55, False))
    assert masses(minima(tree)) == pytest.approx([0.98, 0.02], abs=0.005)


def test_modes_round_a_circle(tmp_path):
    """One lies on the seam, and no arc is empty."""
    rng = np.random.default_rng(8)
    angle = (rng.vonmises(0, 2.5, 6000) / 3 + 2 * np.pi / 3 * rng.integers(3, size=6000)) % (2 * np.pi)
    columns = padded(rng, angle[:, None], -2.5 * np.cos(3 * angle), 55, False)
    tree = tree_of(tmp_path, columns | dict(period=2 * np.pi * np.eye(55)[0]))
    assert sorted(round(leaf["x"][0] / (2 * np.pi / 3)) % 3 for leaf in minima(tree)) == [0, 1, 2]
    assert masses(minima(tree)) == pytest.approx([1 / 3] * 3, abs=0.03)


def test_broad_angles_do_not_hide_a_mode(tmp_path):
    rng = np.random.default_rng(13)
    z, angles = rng.normal(size=(5000, 40)), rng.vonmises(0, np.tile([1e-9, 0.5], 8), (5000, 16))
    z[:, 0] += 7 * (rng.random(5000) < 0.1)
    energy = (z[:, 1:] ** 2).sum(1) / 2 - 0.5 * np.cos(angles[:, 1::2]).sum(1)
    energy -= np.logaddexp(np.log(0.9) - z[:, 0] ** 2 / 2, np.log(0.1) - (z[:, 0] - 7) ** 2 / 2)
    tree = tree_of(
        tmp_path, dict(x=np.c_[z, angles], energy=energy, period=np.repeat([0, 2 * np.pi], [40, 16]))
    )
    assert masses(minima(tree)) == pytest.approx([0.9, 0.1], abs=0.015)
    assert tree["unconfirmed"] == []


def test_more_columns_than_rows(tmp_path):
    x = np.random.default_rng(9).normal(size=(600, 3000))
    energy = (x * x).sum(1) / 2
    x[::3, 2222] += 15
    tree = tree_of(tmp_path, dict(x=x, energy=energy))
    assert sorted(masses(minima(tree))) == pytest.approx([1 / 3, 2 / 3], abs=0.01)
    assert tree["log_z"] is None and "many_dimensions" in tree["warning_codes"]
    assert np.argmax(tree["separation"]) == 2222
    heading = next(
        line for line in succeed("show", tmp_path / "tree.h5").splitlines() if "probability" in line
    )
    assert heading.split()[-6] == "x2223"


def test_the_stated_smallest_mode_follows_the_independent_rows(tmp_path):
    """Autoregressive chains have the autocorrelation time (1 + r) / (1 - r)."""
    stated = []
    for memory in (0, 0.9):
        x = autoregressive(np.random.default_rng(10), (4, 10000, 3), memory).reshape(-1, 3)
        tree = tree_of(tmp_path, dict(x=x, energy=(x * x).sum(1) / 2, chain=np.arange(40000) // 10000))
        stated.append(tree["smallest_visible_mass"])
        assert not tree["warnings"]
    assert stated[1] / stated[0] == pytest.approx(19, rel=0.4)


def test_the_tree_does_not_depend_on_the_ranks(tmp_path):
    rng = np.random.default_rng(11)
    bumps = Bumps.random(rng, 14, [0.5, 0.3, 0.2], gap=7)
    columns = bumps.independent(rng, 6000) | dict(chain=np.arange(6000) % 4)
    alone = tree_of(tmp_path, columns)
    assert len(minima(alone)) == 3
    for ranks in (2, 3, 7):
        together = tree_of(tmp_path, columns, ranks=ranks)
        assert together == alone
