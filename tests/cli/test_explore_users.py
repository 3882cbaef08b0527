"""`explore` on what users' models have: hidden weight, level valleys, symmetries, odd tails and a price."""

import contextlib
import json
import os
import re
import subprocess
import time

import numpy as np
import pytest
from libraries import compile_model
from program import (
    PROGRAM,
    SANITIZED,
    barriers,
    build_tree,
    contents,
    minima,
    refusal,
    run,
    succeed,
    write_samples,
)
from scipy import optimize, special

WELL = np.polynomial.Polynomial([4, 1, -8, 0, 4])
DIVIDE = np.sort(WELL.deriv().roots())[1]
LOW, RIDGE, HIGH = WELL(np.sort(WELL.deriv().roots()))
GRID = np.linspace(-3, 3, 6001)
WELL_WEIGHT = np.exp(-WELL(GRID)).sum() * 0.001
LOW_SHARE = np.exp(-WELL(GRID[GRID < DIVIDE])).sum() * 0.001 / WELL_WEIGHT
STONES = [0.1, 0.6, 0.3, 1e-7]  # by rising energy
BRIEF = ["-draws", 200]


def library_of(folder, *flags):
    library = compile_model(folder, "tests/cli/models/posteriors.c", *flags)
    return lambda name: ["-model", library, "-model_argument", name]


@pytest.fixture(scope="module")
def posterior(tmp_path_factory):
    return library_of(tmp_path_factory.mktemp("library"))


def explore(folder, *options, **more):
    return json.loads(succeed("explore", *options, "-o", folder / "tree.h5", "-json", **more))


def column(nodes, field):
    return [node[field] for node in nodes]


def evaluations(tree):
    return int(re.search(r"in (\d+) evaluations", " ".join(tree["notes"]))[1])


def assert_rows_carry_the_masses(path, tree):
    stored = contents(path)
    weight = np.exp(stored["samples/log_volume"] - stored["samples/energy"] - tree["log_z"])
    sums = np.bincount(stored["samples/leaf"], weight, len(minima(tree)))
    for node, total in zip(minima(tree), sums, strict=True):
        assert (
            total == pytest.approx(node["basin_mass"], rel=0.01, abs=0) or node["mass_basis"] == "resampled"
        )


def test_modes_that_only_refinement_finds_are_sampled_again(tmp_path, posterior):
    tree = explore(tmp_path, *posterior("stepping_stones"), "-temperatures", "1,2", "-draws", 1500)
    assert any("of a second, with leaps between 4" in note for note in tree["notes"])
    assert column(minima(tree), "basin_mass") == pytest.approx(STONES, abs=0.02)
    assert minima(tree)[3]["basin_mass"] == pytest.approx(1e-7, rel=0.4)
    assert tree["log_z"] == pytest.approx(0, abs=0.05) and not tree["warnings"]
    assert "resampled" not in column(minima(tree)[:3], "mass_basis")
    assert_rows_carry_the_masses(tmp_path / "tree.h5", tree)


def first_stone(folder):
    x = np.random.default_rng(1).normal(size=(3000, 3))
    return write_samples(folder / "samples.h5", x, (x * x).sum(1) / 2 + 1.5 * np.log(2 * np.pi) - np.log(0.3))


def test_modes_that_a_file_lacks_are_weighed_with_the_model(tmp_path, posterior):
    arguments = first_stone(tmp_path), *posterior("stepping_stones")
    tree = build_tree(tmp_path, *arguments)
    assert column(minima(tree), "mass_basis") == ["resampled", "resampled", "rescaled", "resampled"]
    for node, true in zip(minima(tree), STONES, strict=True):
        low, high = node["basin_mass_interval"]
        assert abs(node["basin_mass"] - true) < high - low < 0.6 * true
    assert tree["log_z"] == pytest.approx(0, abs=0.05)
    assert_rows_carry_the_masses(tmp_path / "tree.h5", tree)
    other = build_tree(tmp_path, *arguments, ranks=3)
    assert column(other["nodes"], "mass") == pytest.approx(column(tree["nodes"], "mass"), rel=1e-9, abs=0)


def test_a_mass_that_cannot_be_found_is_called_unknown(tmp_path):
    """Chains this cold never reach the higher isomers, whose valleys the model cannot weigh."""
    tree = explore(
        tmp_path,
        "-model",
        "lennard_jones",
        "-symmetric",
        "-temperatures",
        1,
        "-cluster_temperature",
        0.01,
        *BRIEF,
    )
    assert column(minima(tree), "mass_basis") == ["rows"] + ["unknown"] * 3
    assert column(minima(tree)[1:], "basin_mass_interval") == [None] * 3
    assert minima(tree)[0]["basin_mass"] == pytest.approx(1)
    assert "mass_unknown" in tree["warning_codes"]
    assert re.search(r" 3 +unknown ", succeed("show", tmp_path / "tree.h5"))


def test_a_basin_that_is_not_normal(tmp_path, posterior):
    """Laplace's method gives both modes a half. The file has rows of the round one alone."""
    x = np.random.default_rng(1).normal(size=(3000, 3))
    samples = write_samples(tmp_path / "samples.h5", x, (x * x).sum(1) / 2 + 1.5 * np.log(2 * np.pi))
    tree = build_tree(tmp_path, samples, *posterior("banana_and_ball"))
    banana = np.exp(0.25) * special.k0(0.25) / np.sqrt(2 * np.pi)
    far = max(minima(tree), key=lambda node: node["x"][0])
    assert far["basin_mass"] == pytest.approx(banana / (1 + banana), abs=0.025)
    assert tree["log_z"] == pytest.approx(np.log(1 + banana), abs=0.05)


def test_a_parameter_that_is_not_identified(tmp_path, posterior):
    tree = explore(tmp_path, *posterior("product"))
    assert column(tree["nodes"], "energy") == pytest.approx([LOW, HIGH, RIDGE], abs=1e-6)
    assert set(column(tree["nodes"], "basis")) == {"verified"}
    assert column(minima(tree), "flat_directions") == [1, 1]
    product = np.outer(*[np.linspace(0.5, 4, 1001)] * 2) - 2.5
    share = np.average(product < DIVIDE, weights=np.exp(-WELL(product)))
    assert minima(tree)[0]["basin_mass"] == pytest.approx(share, abs=0.02)


def test_a_valley_is_one_mode_though_another_lies_within_it(tmp_path, posterior):
    tree = explore(tmp_path, *posterior("onion"), "-draws", 100)
    assert column(minima(tree), "energy") == pytest.approx([0, 2], abs=1e-6)
    assert column(minima(tree), "flat_directions") == [2, 2]


def test_chains_in_the_neck_of_a_funnel_give_no_false_log_z(tmp_path, posterior):
    tree = explore(tmp_path, *posterior("funnel"), "-draws", 500)
    if tree["log_z"] is None:
        assert "chains_not_settled" in tree["warning_codes"]
    else:
        assert tree["log_z"] == pytest.approx(np.log(3) + 5 * np.log(2 * np.pi), abs=1)


def test_four_atoms_have_two_mirror_images(tmp_path):
    """A tetrahedron turns inside out through a rhombus."""
    tree = explore(tmp_path, "-model", "lennard_jones", "-atoms", 4, "-draws", 100, "-copies", 1)

    def rhombus(half):
        squared = np.array([half @ half] * 4 + list(4 * half**2))
        return (4 * (squared**-6 - squared**-3)).sum()

    saddle = optimize.minimize(rhombus, [0.56, 0.97]).fun
    assert column(tree["nodes"], "energy") == pytest.approx([-60, -60, 10 * saddle], abs=1e-5)
    assert column(minima(tree), "flat_directions") == [6, 6]
    hands = [np.linalg.det(np.diff(np.reshape(node["x"], (4, 3)), axis=0)) for node in minima(tree)]
    assert hands[0] == pytest.approx(-hands[1], rel=1e-3)


def test_the_four_isomers_of_seven_atoms(tmp_path):
    tree = explore(tmp_path, "-model", "lennard_jones", "-symmetric", "-draws", 100, "-copies", 2)
    published = np.array([-16.505384, -15.935043, -15.593211, -15.533060])
    assert column(minima(tree), "energy") == pytest.approx(10 * published, abs=1e-4)
    assert set(column(tree["nodes"], "basis")) == {"verified"} and len(barriers(tree)) == 3
    assert "-model" not in " ".join(tree["notes"] + tree["warnings"])
    assert float(re.search(r"up to T = ([^;]+);", " ".join(tree["notes"]))[1]) < 20


def test_switched_labels(tmp_path, posterior):
    apart = explore(tmp_path, *posterior("labels"), *BRIEF)
    assert len(minima(apart)) == 7 and any("-symmetric" in note for note in apart["notes"])
    tree = explore(tmp_path, *posterior("labels"), "-symmetric", "-draws", 800)
    assert column(minima(tree), "copies") == [6, 1]
    assert column(minima(tree), "basin_mass") == pytest.approx([0.6, 0.4], abs=0.025)
    assert tree["log_z"] == pytest.approx(0, abs=0.06)
    assert barriers(tree)[0]["energy"] == pytest.approx(barriers(apart)[-1]["energy"], abs=1e-6)
    assert "needs -refine exact" in refusal(
        "explore", *posterior("labels"), "-symmetric", "-refine", "none", status=2, cwd=tmp_path
    )


def test_equal_energies_are_no_symmetry_unless_the_model_says_so(tmp_path, posterior):
    def copies(model):
        return column(minima(explore(tmp_path, *model, "-symmetric", *BRIEF)), "copies")

    assert copies(posterior("unlike")) == [1, 1]
    assert copies(library_of(tmp_path, "-DSAME=1")("unlike")) == [2]
    assert copies(library_of(tmp_path, "-DSAME=0")("labels")) == [1] * 7


def test_a_path_leaves_the_symmetric_way(tmp_path):
    """All beads together cross at about 7.1, on a saddle of high index."""
    tree = explore(
        tmp_path, *library_of(tmp_path, "-DNECKLACE_GRADIENT")("necklace"), "-draws", 100, "-budget", 2e6
    )
    (barrier,) = barriers(tree)
    ring = 4 * np.eye(14) - 2 * np.roll(np.eye(14), 1, 0) - 2 * np.roll(np.eye(14), -1, 0)
    x = optimize.fsolve(lambda x: ring @ x + 2 * x * (x * x - 1) + 0.15, barrier["x"])
    assert barrier["basis"] == "verified" and barrier["energy"] < 5
    assert barrier["energy"] == pytest.approx(
        x @ ring @ x / 2 + ((x * x - 1) ** 2 / 2 + 0.15 * x).sum(), abs=1e-6
    )
    assert (np.linalg.eigvalsh(ring + np.diag(6 * x * x - 2)) < -1e-4).sum() == 1


def test_a_barrier_whose_search_was_cut_short_is_a_bound(tmp_path):
    tree = explore(tmp_path, "-model", "rastrigin", "-budget", 6e4)
    assert "budget_spent" in tree["warning_codes"] and "upper_bound" in column(barriers(tree), "basis")
    assert not any("with -model" in text or "higher temperatures" in text for text in tree["warnings"])
    assert re.search(r"\d +≤ \d+\.\d+ +1\.00", succeed("show", tmp_path / "tree.h5", "-top", 99))


@pytest.mark.parametrize("name", ["log_normal", "vague", "spike"])
def test_a_proper_density_is_not_called_improper(tmp_path, posterior, name):
    tree = explore(tmp_path, *posterior(name), *BRIEF)
    assert len(tree["nodes"]) == 1 and not tree["warnings"] and "improper" not in " ".join(tree["notes"])


def test_hamiltonian_moves_and_annealing_in_a_curved_well(tmp_path):
    library = compile_model(tmp_path, "bench/curved_well.c")
    tree = explore(tmp_path, "-model", library, "-model_argument", 12, "-draws", 300)
    assert "Hamiltonian" in " ".join(tree["notes"])
    assert column(tree["nodes"], "energy") == pytest.approx([LOW, HIGH, RIDGE], abs=1e-6)
    assert minima(tree)[0]["basin_mass"] == pytest.approx(LOW_SHARE, abs=0.02)
    widths = np.geomspace(1, 0.1, 12)[1:]
    assert tree["log_z"] == pytest.approx(np.log(WELL_WEIGHT * np.prod(widths * np.sqrt(2 * np.pi))), abs=0.1)


def test_a_simple_model_takes_few_evaluations(tmp_path, posterior):
    tree = explore(tmp_path, *posterior("plain"))
    assert evaluations(tree) < 4e5
    assert minima(tree)[0]["basin_mass"] == pytest.approx(LOW_SHARE, abs=0.015)


def test_the_time_limit_is_kept(tmp_path, posterior):
    """Left alone, this would take over a minute."""
    started = time.monotonic()
    tree = explore(
        tmp_path, *posterior("plain"), "-time_limit", 4, env=os.environ | {"PAUSE_MICROSECONDS": "200"}
    )
    assert time.monotonic() - started < (30 if SANITIZED else 10)  # with starting up, on a busy machine
    assert column(minima(tree), "energy") == pytest.approx([LOW, HIGH], abs=0.1)
    assert "time_limit_reached" in tree["warning_codes"] or set(column(tree["nodes"], "basis")) == {
        "verified"
    }


def test_progress_only_rises_and_says_what_is_left(tmp_path, posterior):
    reader, terminal = os.openpty()
    command = [PROGRAM, "sample", *posterior("plain"), "-draws", 100, "-thin", 1, "-copies", 1]
    env = os.environ | {"PAUSE_MICROSECONDS": "10"}
    shown = b""
    with subprocess.Popen(
        list(map(str, command)), stderr=terminal, stdout=subprocess.PIPE, cwd=tmp_path, env=env
    ):
        os.close(terminal)
        with contextlib.suppress(OSError):  # a terminal ends with an error
            while more := os.read(reader, 4096):
                shown += more
    os.close(reader)
    bars = re.findall(r"\[(#*) *\] choosing a ladder", shown.decode())
    assert bars == sorted(bars) and len(set(bars)) > 3 and b"left in this phase" in shown


def test_a_dry_run_counts_the_time_that_a_model_waits(tmp_path, posterior):
    options = "-temperatures", 1, "-copies", 1, "-draws", 100000, "-thin", 1, "-dry_run"
    done = run(
        "sample", *posterior("plain"), *options, cwd=tmp_path, env=os.environ | {"PAUSE_MICROSECONDS": "2000"}
    )
    assert int(re.search(r"(\d+) min", done.stdout)[1]) >= 4
