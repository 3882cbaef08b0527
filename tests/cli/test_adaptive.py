"""The default method, on landscapes whose trees are known."""

import os
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from landscapes import draw_from_grid
from program import barriers, build_tree, minima, write_samples
from trees import build_mixture, mixture_energy, show

sys.path.append(str(Path(__file__).parents[2] / "bench"))
from mixture import Mixture
from one_mode import CASES
from samplers import nested


def tree_of(folder, x, energy, *options, **columns):
    return build_tree(folder, write_samples(folder / "samples.h5", x, energy, **columns), *options)


def nearest(tree, place):
    return min(minima(tree), key=lambda node: np.linalg.norm(np.array(node["x"]) - place))


def warned(tree, words):
    return any(words in warning for warning in tree["warnings"])


@pytest.mark.parametrize("d", [1, 2, 3, 5, 8, 12])
def test_minima_saddle_masses_and_evidence_of_two_normals(tmp_path, d):
    rng = np.random.default_rng(d)
    mixture = Mixture.random(rng, d, 2, 7)
    x, energy, log_weight = mixture.draw(rng, 15000, (1, 1.5, 2.5))
    tree = tree_of(tmp_path, x, energy, log_weight=log_weight)
    assert len(minima(tree)) == 2
    for k in range(2):
        found, (place, height) = nearest(tree, mixture.means[k]), mixture.minimum(k)
        assert found["energy"] == pytest.approx(height, abs=0.005)
        assert found["energy"] <= found["sample_energy"]
        assert found["x"] == pytest.approx(place, abs=0.05)
        assert found["basin_mass"] == pytest.approx(mixture.weights[k], abs=0.025)
        assert found["log_evidence"] == pytest.approx(np.log(mixture.weights[k]), abs=0.1)
    (barrier,), (place, height) = barriers(tree), mixture.saddle(0, 1)
    assert barrier["energy"] == pytest.approx(height, abs=0.05)
    assert barrier["x"] == pytest.approx(place, abs=0.2)
    assert tree["log_z"] == pytest.approx(0, abs=0.08)
    assert not tree["warnings"]


@pytest.mark.parametrize("seed", range(8))
def test_random_mixtures_keep_their_tree_under_random_linear_maps(tmp_path, seed):
    rng = np.random.default_rng([1, seed])
    d, count = rng.integers(2, 7), rng.integers(1, 6)
    mixture = Mixture.random(rng, d, count, 8)
    x, energy, log_weight = mixture.draw(rng, 10000, (1, 3))
    plain = tree_of(tmp_path, x, energy, log_weight=log_weight)
    matrix = rng.normal(size=(d, d)) * 10 ** rng.uniform(-5, 5, d)
    shift = 100 * np.abs(matrix).sum(0)
    mapped = tree_of(tmp_path, x @ matrix + shift, energy + 1000, log_weight=log_weight)
    assert len(minima(plain)) == count
    assert [node["parent"] for node in mapped["nodes"]] == [node["parent"] for node in plain["nodes"]]
    for a, b in zip(plain["nodes"], mapped["nodes"], strict=True):
        assert b["energy"] - 1000 == pytest.approx(a["energy"], abs=0.01)
        assert b["mass"] == pytest.approx(a["mass"], abs=0.002)
        assert (np.array(b["x"]) - shift) @ np.linalg.inv(matrix) == pytest.approx(a["x"], abs=0.05)
    assert mapped["log_z"] + 1000 == pytest.approx(np.linalg.slogdet(matrix)[1], abs=0.1)


@pytest.mark.parametrize("name", CASES)
def test_one_mode_stays_one(tmp_path, name):
    x, energy = CASES[name](np.random.default_rng(0), 4000)
    # An oscillator lingers where its energy is highest, so its sign must be named.
    options = ("-energy", "energy") if name == "frictionless3" else ()
    assert len(minima(tree_of(tmp_path, x, energy, *options))) == 1


@pytest.mark.parametrize(
    ("name", "size", "seed"),
    [("thin_shell2", 3000, 102), ("thin_serpent3", 3000, 101), ("thin_serpent4", 20000, 101)],
)
def test_a_bend_in_a_thin_valley_is_no_bowl(tmp_path, name, size, seed):
    x, energy = CASES[name](np.random.default_rng([seed, size]), size)
    assert len(minima(tree_of(tmp_path, x, energy))) == 1


@pytest.mark.parametrize(
    ("d", "size", "seed"),
    [(2, 1200, 0), (2, 1200, 2), (2, 1200, 5), (2, 3000, 3), (3, 1200, 4), (3, 3000, 13)],
)
def test_a_level_ring_that_a_nested_run_left_in_clumps_is_one_mode(tmp_path, d, size, seed):
    x, energy = CASES[f"nested_ring{d}"](np.random.default_rng([seed, size]), size)
    assert len(minima(tree_of(tmp_path, x, energy))) == 1


@pytest.mark.parametrize("seed", [10, 35])
def test_an_arc_of_a_smooth_trajectory_is_no_bowl(tmp_path, seed):
    x, energy = CASES["frictionless3"](np.random.default_rng([seed, 10000]), 10000)
    assert len(minima(tree_of(tmp_path, x, energy, "-energy", "energy"))) == 1


def test_a_path_that_stops_on_a_flank_does_not_outbid_the_saddle(tmp_path):
    top = barriers(show(build_mixture(tmp_path)))[-1]
    way = np.c_[np.full(901, 6), np.linspace(0, 9, 901)]
    assert sorted(top["sides"]) == [1, 2]
    assert top["energy"] == pytest.approx(mixture_energy(way).max(), abs=0.02)


def test_a_ring_with_three_shallow_wells_keeps_them(tmp_path):
    def energy(x):
        return 50 * (np.hypot(*x.T) - 2) ** 2 + 0.1 * np.cos(3 * np.arctan2(*x.T))

    tree = tree_of(tmp_path, *nested(np.random.default_rng(0), energy, [-4, -4], [4, 4], 200, 1800)[:2])
    assert [node["energy"] for node in tree["nodes"]] == pytest.approx([-0.1] * 3 + [0.1] * 2, abs=0.005)


def test_barriers_hold_the_truth_where_few_samples_reach_the_ridges(tmp_path):
    """In a sum of one function of each coordinate, neighbouring wells join over that function's ridge."""

    def line(x):
        return x * x + 10 * (1 - np.cos(2 * np.pi * x))

    held = []
    for seed in range(4):
        rng = np.random.default_rng(seed)
        tree = tree_of(tmp_path, *nested(rng, lambda x: line(x).sum(1), [-5, -5], [5, 5], 100, 1600)[:2])
        for node in barriers(tree):
            low, high = node["energy_interval"]
            assert low <= node["energy"] <= high
            ends = np.array([tree["nodes"][side]["x"] for side in node["sides"]])
            if np.abs(ends[0] - ends[1]).round().sum() == 1:
                held.append(low <= line(np.linspace(*ends, 1000)).sum(1).max() <= high)
    assert len(held) > 40
    assert np.mean(held) >= 0.8


@pytest.mark.parametrize("d", [4, 1, 9])
def test_walkers_that_jitter_on_a_slope_are_pointed_out(tmp_path, d):
    tree = tree_of(tmp_path, *CASES[f"jitter{d}"](np.random.default_rng(1), 3000))
    assert len(minima(tree)) == 1
    assert "stuck_chains" in tree["warning_codes"]


def test_a_mode_pressed_against_a_forbidden_zone_is_no_stuck_walker(tmp_path):
    """The energy falls toward the other mode, but nothing may lie between x = 1 and 3."""
    rng = np.random.default_rng(0)
    x = np.c_[rng.exponential(size=20000), rng.normal(size=20000)]
    x = x[(x[:, 0] < 1) | (x[:, 0] > 3)]
    tree = tree_of(tmp_path, x, x[:, 0] + x[:, 1] ** 2 / 2)
    assert [node["x"][0] for node in minima(tree)] == pytest.approx([0, 3], abs=0.1)


def test_modes_that_whitening_would_drown_in_twenty_dimensions(tmp_path):
    rng = np.random.default_rng(2)
    mixture = Mixture.random(rng, 20, 3, 11)
    x, energy, _ = mixture.draw(rng, 5000)
    tree = tree_of(tmp_path, x, energy)
    assert sorted(node["energy"] for node in minima(tree)) == pytest.approx(
        sorted(mixture.energy(mean) for mean in mixture.means), abs=0.01
    )


def test_himmelblau_has_four_minima_and_its_saddles(tmp_path):
    def energy(x):
        return ((x[:, 0] ** 2 + x[:, 1] - 11) ** 2 + (x[:, 0] + x[:, 1] ** 2 - 7) ** 2) / 10

    x, h, columns, log_z = draw_from_grid(np.random.default_rng(0), energy, -7, 7, [1, 2.5, 6], 8000)
    tree = tree_of(tmp_path, x, h, **columns)
    assert [node["energy"] for node in minima(tree)] == pytest.approx([0] * 4, abs=0.002)
    assert [node["energy"] for node in barriers(tree)] == pytest.approx(
        [1.33119, 6.77192, 10.40152], abs=0.02
    )
    assert tree["log_z"] == pytest.approx(log_z, abs=0.05)


def test_modes_on_the_edge_of_a_prior_with_rows_in_order_of_temperature(tmp_path):
    def energy(x):
        return -8 * x[:, 0] ** 2 + x[:, 0] + 4 * x[:, 1] ** 2

    ladder = np.geomspace(0.02, 4, 9)
    x, h, columns, log_z = draw_from_grid(np.random.default_rng(0), energy, -1, 1, ladder, 2000, 1000)
    tree = tree_of(tmp_path, x, h, **columns)
    assert [node["energy"] for node in minima(tree)] == pytest.approx([-9, -7], abs=0.1)
    assert all(abs(node["x"][0]) <= 1 for node in minima(tree))
    assert barriers(tree)[0]["energy"] == pytest.approx(1 / 32, abs=0.01)
    assert tree["log_z"] == pytest.approx(log_z, abs=0.1)


@pytest.mark.parametrize("order", ["shells", "weighted_shells", "energy", "coordinate"])
def test_no_mode_is_lost_to_the_order_of_the_rows(tmp_path, order):
    """Two cusps, which only the wall test can find."""
    rng = np.random.default_rng(0)
    side = rng.random(6000) < 0.3
    offset = rng.laplace(size=(6000, 3))
    x, energy = offset + 30 * side[:, None], np.abs(offset).sum(1) - np.log(np.where(side, 0.3, 0.7))
    rows = np.argsort({"energy": energy, "coordinate": x[:, 0]}.get(order, -energy.round()), kind="stable")
    columns = {"log_weight": np.zeros(6000)} if order == "weighted_shells" else {}
    tree = tree_of(tmp_path, x[rows], energy[rows], **columns)
    assert [node["basin_mass"] for node in minima(tree)] == pytest.approx([0.7, 0.3], abs=0.02)
    assert "chains_do_not_cross" not in tree["warning_codes"]


def test_a_period_joins_the_two_ends(tmp_path):
    def energy(x):
        return (
            3 * np.cos(np.radians(x[:, 0]))
            + 2 * np.cos(np.radians(2 * x[:, 1]))
            + np.sin(np.radians(x[:, 1]))
        )

    x, h, columns, log_z = draw_from_grid(np.random.default_rng(0), energy, -180, 180, [1, 2], 6000)
    tree = tree_of(tmp_path, x, h, "-period", "360,360", **columns)
    assert [node["energy"] for node in tree["nodes"]] == pytest.approx([-6, -4, -3 + 2.0625], abs=0.01)
    assert np.abs(minima(tree)[0]["x"]) == pytest.approx([180, 90], abs=1)
    assert tree["log_z"] == pytest.approx(log_z, abs=0.05)
    assert len(minima(tree_of(tmp_path, x, h, **columns))) == 4


def test_a_narrow_mode_across_the_seam_of_a_period(tmp_path):
    z = np.random.default_rng(0).normal(size=(3000, 2))
    x = np.c_[0.1 * z[:, 0] % 7, z[:, 0] + 0.001 * z[:, 1]]
    tree = tree_of(tmp_path, x, (z**2).sum(1) / 2, "-period", "7,0")
    assert [node["energy"] for node in tree["nodes"]] == pytest.approx([0], abs=1e-4)
    assert tree["log_z"] == pytest.approx(np.log(2 * np.pi * 1e-4), abs=0.1)


def test_two_ring_shaped_valleys_are_two_modes_with_level_floors(tmp_path):
    def energy(x):
        return np.minimum(*(20 * (np.hypot(x[:, 0] - c, x[:, 1]) - 1) ** 2 for c in (-2, 2)))

    x, h, columns, _ = draw_from_grid(np.random.default_rng(0), energy, -5, 5, [1, 3, 9], 5000)
    assert [node["energy"] for node in minima(tree_of(tmp_path, x, h, **columns))] == pytest.approx(
        [0, 0], abs=0.01
    )


def test_a_flat_direction_rounding_and_derived_columns_leave_two_modes(tmp_path):
    rng = np.random.default_rng(3)
    mixture = Mixture.random(rng, 2, 2, 7)
    x, energy, _ = mixture.draw(rng, 20000)
    x = np.round(np.c_[x, rng.random(len(x)), x.sum(1), np.full(len(x), 4)], 4)
    tree = tree_of(tmp_path, x, np.round(energy + 2000, 2))
    assert len(minima(tree)) == 2
    assert tree["log_z"] == pytest.approx(-2000, abs=0.1)


def test_a_function_on_a_grid(tmp_path):
    x = np.stack(np.meshgrid(np.linspace(-2, 2, 81), np.linspace(-1, 1, 101)), 2).reshape(-1, 2)
    energy = 3 * (x[:, 0] ** 2 - 1) ** 2 + 8 * x[:, 1] ** 2
    tree = tree_of(tmp_path, x, energy, log_weight=-energy)
    assert [node["energy"] for node in tree["nodes"]] == pytest.approx([0, 0, 3], abs=0.02)


@pytest.mark.parametrize(
    ("name", "seed", "size"),
    [
        ("stalled5", 2, 400),
        ("stalled12", 2, 3000),
        ("coarse3", 1, 20000),
        ("shell3", 1, 20000),
        ("orbit8", 1, 20000),
        ("neck9", 3, 20000),
    ],
)
def test_islands_and_walls_that_are_accidents_of_sampling(tmp_path, name, seed, size):
    x, energy = CASES[name](np.random.default_rng([seed, size]), size)
    assert len(minima(tree_of(tmp_path, x, energy))) == 1


@pytest.mark.parametrize("chains_known", [True, False])
def test_chains_that_never_cross_are_weighed_by_local_evidence(tmp_path, chains_known):
    rng = np.random.default_rng(4)
    mixture = Mixture([[0, 0, 0], [30, 0, 0]], [np.eye(3), 0.5 * np.eye(3)], [0.15, 0.85])
    chain = np.tile([0, 1, 2, 3], 2000)
    x = mixture.means[chain // 3] + rng.normal(size=(len(chain), 3)) * np.where(chain < 3, 1, 0.5)[:, None]
    tree = tree_of(tmp_path, x, -mixture.log_density(x), **({"chain": chain} if chains_known else {}))
    assert [node["basin_mass"] for node in minima(tree)] == pytest.approx([0.85, 0.15], abs=0.02)
    assert tree["log_z"] == pytest.approx(0, abs=0.08)
    assert warned(tree, "never cross")
    assert warned(tree, "forest")
    assert not barriers(tree)
    for node in minima(tree):
        assert node["energy"] + 1 < node["unseen_barrier"] < mixture.saddle(0, 1)[1]


def test_an_energy_that_depends_on_more_than_the_coordinates_is_pointed_out(tmp_path):
    z = np.random.default_rng(0).normal(size=(5000, 12))
    tree = tree_of(tmp_path, z[:, :2], (z**2).sum(1) / 2)
    assert warned(tree, "not a smooth function")
    assert len(minima(tree)) == 1
    assert tree["log_z"] is None


def test_too_few_samples_for_the_dimension_are_pointed_out(tmp_path):
    z = np.random.default_rng(0).normal(size=(600, 50))
    tree = tree_of(tmp_path, z, (z**2).sum(1) / 2)
    assert warned(tree, "too few samples for 50 dimensions")
    assert len(minima(tree)) == 1
    assert tree["log_z"] is None


@pytest.mark.parametrize(
    ("ranks", "settings"),
    [
        (2, {"SUBLEVEL_KERNEL": "portable"}),
        (3, {"SUBLEVEL_RANKS_A_COPY": "2", "SUBLEVEL_TRANSFER_LIMIT": "4096"}),
        (7, {}),
    ],
)
@pytest.mark.parametrize("d", [2, 9])
def test_the_tree_and_the_labels_do_not_depend_on_the_ranks(tmp_path, d, ranks, settings):
    def leaves():
        with h5py.File(tmp_path / "tree.h5") as file:
            return file["samples/leaf"][:]

    rng = np.random.default_rng(5)
    x, energy, _ = Mixture.random(rng, d, 3, 6).draw(rng, 6000)
    x[:, 0], again = x[:, 0] % 40, np.sort(rng.integers(len(x), size=9000))
    path = write_samples(tmp_path / "samples.h5", np.c_[x, rng.random(len(x))][again], energy[again].round(3))
    options = (path, "-rings", 5, "-period", ",".join(["40"] + ["0"] * (d - 1) + ["1"]))
    alone, labels = build_tree(tmp_path, *options), leaves()
    together = build_tree(tmp_path, *options, ranks=ranks, env=os.environ | settings)
    assert (leaves() == labels).all()
    assert together["warnings"] == alone["warnings"]
    assert (together["log_z"] or 0) == pytest.approx(alone["log_z"] or 0, rel=1e-9)
    for a, b in zip(alone["nodes"], together["nodes"], strict=True):
        assert b["parent"] == a["parent"]
        for field in ("energy", "x", "mass"):
            assert b[field] == pytest.approx(a[field], rel=1e-9)
