"""-marginal, on densities whose peaks and saddles have closed forms."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
from program import barriers, build_tree, minima, refusal, succeed, write_samples
from scipy.special import i0
from scipy.stats import norm

sys.path.append(str(Path(__file__).parents[2] / "bench"))
from one_mode import CASES


def table(folder, **columns):
    np.savetxt(
        folder / "draws.csv",
        np.array([*columns.values()]).T,
        "%.10g",
        ",",
        header=",".join(columns),
        comments="",
    )
    return folder / "draws.csv"


def marginal(folder, *options, ranks=1, **columns):
    return build_tree(folder, table(folder, **columns), "-marginal", *options, ranks=ranks)


def two_wells(rng, n, share=0.3):
    return rng.normal(size=n) + 5 * (rng.random(n) < share)


def free_energy(x, share=0.3):
    return -np.log((1 - share) * norm.pdf(x) + share * norm.pdf(x - 5))


def masses(tree):
    return [leaf["basin_mass"] for leaf in minima(tree)]


def energies(tree):
    return [node["energy"] for node in tree["nodes"]]


TWO_WELLS = [free_energy(0), free_energy(5), free_energy(np.linspace(1, 4, 301)).max()]


def test_the_free_energy_is_that_of_the_normalised_density_in_any_units(tmp_path):
    rng = np.random.default_rng(1)
    a, b = two_wells(rng, 30000), rng.normal(size=30000)
    tree = marginal(tmp_path, a=1e-6 * a, b=1e3 * (b + a / 2) + 1e5)
    truth = np.array(TWO_WELLS) + np.log(np.sqrt(2 * np.pi) * 1e-3)
    assert energies(tree) == pytest.approx(truth, abs=0.2)
    assert energies(tree)[:2] == pytest.approx(truth[:2], abs=0.06)
    for node, true in zip(tree["nodes"], truth, strict=True):
        low, high = node["energy_interval"]
        assert abs(true - node["energy"]) < high - low < 1
    assert masses(tree) == pytest.approx([0.7, 0.3], abs=0.015)
    assert [leaf["x"][0] * 1e6 for leaf in minima(tree)] == pytest.approx([0, 5], abs=0.15)
    assert tree["marginal"] and tree["log_z"] is None and not tree["warnings"]


def test_weights_and_repeats_count(tmp_path):
    rng = np.random.default_rng(2)
    x = rng.uniform(-4, 9, 20000)
    tree = marginal(tmp_path, "-weight", "w", x=x, w=np.exp(-free_energy(x)))
    assert energies(tree) == pytest.approx(TWO_WELLS, abs=0.12)
    x = two_wells(rng, 4000, 0.5)
    tree = marginal(tmp_path, x=np.repeat(x, np.where(x > 2.5, 2, 8)))
    assert masses(tree) == pytest.approx([0.8, 0.2], abs=0.025)


def test_a_ladders_energies_give_only_the_weights(tmp_path):
    """The energy depends on a column that is left out."""
    rng = np.random.default_rng(3)
    grid, level = np.linspace(-12, 17, 29001), np.repeat([0, 1], 10000)
    tempered = [np.exp(-free_energy(grid) / t) for t in (1, 3)]
    x = np.concatenate([rng.choice(grid, 10000, p=p / p.sum()) for p in tempered])
    hidden = rng.normal(size=20000) * np.sqrt(1 + 2 * level)
    path = write_samples(
        tmp_path / "samples.h5", np.c_[x, hidden], free_energy(x) + hidden**2 / 2, [1, 3], level=level
    )
    tree = build_tree(tmp_path, path, "-marginal", "-coordinates", "1")
    assert energies(tree) == pytest.approx(TWO_WELLS, abs=0.15)
    assert masses(tree) == pytest.approx([0.7, 0.3], abs=0.02)
    assert "need their energies" in refusal(
        "tree", table(tmp_path, x=x, temperature=1 + 2 * level), "-marginal"
    )


def test_a_biased_plumed_run_with_a_period(tmp_path):
    """The bias has levelled the free energy -2 cos 2 phi, one of whose wells lies on the seam."""
    phi = np.random.default_rng(4).uniform(-np.pi, np.pi, 20000)
    header = "FIELDS time phi metad.rbias wall.bias\nSET min_phi -pi\nSET max_phi pi"
    path = tmp_path / "COLVAR"
    np.savetxt(
        path, np.c_[np.arange(20000), phi, 2.5 * 2 * np.cos(2 * phi), phi**2], header=header, comments="#! "
    )
    tree = build_tree(tmp_path, path, "-marginal", "-bias", "metad.rbias", "-kt", 2.5)
    assert energies(tree) == pytest.approx(np.log(2 * np.pi * i0(2)) + np.array([-2, -2, 2]), abs=0.15)
    assert sorted(abs(leaf["x"][0]) for leaf in minima(tree)) == pytest.approx([0, np.pi], abs=0.1)
    assert "give -kt" in refusal("tree", path, "-marginal", "-bias", "metad.rbias")
    assert "bias_not_removed" in build_tree(tmp_path, path, "-marginal")["warning_codes"]


def test_a_peak_on_a_hard_boundary(tmp_path):
    rng = np.random.default_rng(5)
    x = np.where(rng.random(30000) < 0.5, rng.exponential(size=30000), rng.normal(8, 1, 30000))
    leaf, _ = minima(marginal(tmp_path, x=x))
    assert leaf["x"][0] == pytest.approx(0, abs=0.1)
    assert leaf["energy"] == pytest.approx(np.log(2), abs=0.15)


@pytest.mark.parametrize(
    "name", ["walk2", "shell2", "serpent3", "flat_bottom2", "coarse3", "corner3", "orbit2", "walk10"]
)
def test_one_mode_stays_one(tmp_path, name):
    x = CASES[name](np.random.default_rng(6), 6000)[0]
    assert len(minima(marginal(tmp_path, **{f"x{c}": column for c, column in enumerate(x.T)}))) == 1


def test_chains_that_stall_are_no_modes(tmp_path):
    for seed in (32, 34):
        x = CASES["stalled2"](np.random.default_rng(seed), 4000)[0]
        tree = marginal(tmp_path, a=x[:, 0], b=x[:, 1])
        assert len(minima(tree)) == 1 and "unconfirmed_modes" in tree["warning_codes"]


def test_many_columns_and_any_ranks(tmp_path):
    rng = np.random.default_rng(7)
    for d in (15, 3):
        x = rng.laplace(size=(d, 5000)) + 14 / np.sqrt(d) * (rng.random(5000) < 0.25)
        columns = {f"x{c}": column for c, column in enumerate(x)}
        alone = marginal(tmp_path, **columns)
        assert masses(alone) == pytest.approx([0.75, 0.25], abs=0.02)
        for ranks in (2, 3, 7):
            assert marginal(tmp_path, ranks=ranks, **columns) == alone


def test_a_shallow_mode_among_many_columns(tmp_path):
    rng = np.random.default_rng(10)
    x = rng.normal(size=(8, 12000))
    x[0] += 4.5 * (rng.random(12000) < 0.3)
    tree = marginal(tmp_path, **{f"x{c}": column for c, column in enumerate(x)})
    assert masses(tree) == pytest.approx([0.7, 0.3], abs=0.03)
    assert minima(tree)[1]["density_dip"] < np.log(4)


def test_what_has_no_density_is_pointed_out(tmp_path):
    rng = np.random.default_rng(11)
    x = np.r_[np.where(rng.random(2999) < 0.3, 0, rng.normal(5, 1, 2999)), 0]
    tree = marginal(tmp_path, x=x)
    assert tree["samples"] == 3000 and tree["warning_codes"] == ["not_continuous"]
    assert f"{np.mean(x == 0):.0%} of the weight" in tree["warnings"][0]
    tree = marginal(tmp_path, flag=10 * (x == 0), y=rng.normal(size=3000))
    assert "flag takes only two or three values" in " ".join(tree["warnings"])


def test_every_output_says_free_energy(tmp_path):
    tree = marginal(tmp_path, x=two_wells(np.random.default_rng(8), 5000))
    path = tmp_path / "tree.h5"
    assert len(barriers(tree)) == 1 and json.loads(succeed("show", path, "-json"))["marginal"]
    assert "modes of the free energy" in succeed("show", path)
    succeed("plot", path, "-o", tmp_path / "tree.svg")
    assert "Free energy" in (tmp_path / "tree.svg").read_text()
    for form in ("newick", "nodes", "csv"):
        assert "free energies" in succeed("export", path, "-format", form, "-o", tmp_path / "out.txt")
    assert "free_energy" in (tmp_path / "out.txt").read_text().splitlines()[0]
    assert "free energy" in refusal("show", path, "-temperature", 2, status=2)


def test_refusals_name_the_option(tmp_path):
    x = np.random.default_rng(9).normal(size=(2, 2000))
    assert "-marginal" in refusal("tree", table(tmp_path, a=x[0], b=x[1]))
    assert "too few samples" in refusal("tree", table(tmp_path, a=x[0, :50]), "-marginal")
    noisy = build_tree(tmp_path, table(tmp_path, a=x[0], energy=(x * x).sum(0) / 2))
    assert "-marginal" in " ".join(noisy["warnings"])
