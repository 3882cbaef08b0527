"""`sublevel explore` and `tree -model`, against trees that are known by other means."""

import importlib
import json
import os
import re
import sys

import h5py
import numpy as np
import pytest
from libraries import ROOT, awkward_landscapes, compile_model
from program import SANITIZED, barriers, build_tree, minima, refusal, run, succeed, write_samples
from scipy import ndimage

sys.path.append(str(ROOT / "bench"))
true_trees = importlib.import_module("true_trees")

BRIEF = ["-draws", 400, "-thin", 8]
WELL = np.polynomial.Polynomial([4, 1, -8, 0, 4])
LOW, RIDGE, HIGH = WELL(np.sort(WELL.deriv().roots()))


@pytest.fixture(scope="module")
def landscape(tmp_path_factory):
    return awkward_landscapes(tmp_path_factory.mktemp("library"))


def explore(folder, *options, **more):
    return json.loads(succeed("explore", *options, "-o", folder / "tree.h5", "-json", **more))


def energies(tree):
    return [node["energy"] for node in tree["nodes"]]


def assert_exact(tree, truth):
    found = true_trees.match(tree, truth)
    assert found.extra == 0
    assert found.joins == pytest.approx(truth.joins, abs=1e-6)
    assert np.array([node["x"] for node in found.nodes]) == pytest.approx(truth.x, abs=1e-4)
    assert {node["basis"] for node in tree["nodes"]} == {"verified"}


def assert_paths_back_barriers(path, tree, truth):
    """Flooding along the stored paths, with another program's energies, gives the same barriers."""
    with h5py.File(path) as file:
        table = file["extras/refine/paths"][:]
    ends, tops = [], []
    for number in np.unique(table[:, 0]):
        x = table[table[:, 0] == number, 2:]
        ends += [x[0], x[-1]]
        tops.append(truth.energy(np.linspace(x[:-1], x[1:], 50)).max())
    places = np.concatenate([truth.x, ends])
    end = np.linalg.norm(places[len(truth.x) :, None] - places, axis=2).round(3).argmin(1)
    used, end = np.unique(end, return_inverse=True)
    passes = np.full((len(used),) * 2, np.inf)
    passes[end[::2], end[1::2]] = tops
    flooded = true_trees.joined(truth.energy, places[used], passes).joins[: len(truth.x), : len(truth.x)]
    assert flooded == pytest.approx(true_trees.match(tree, truth).joins, abs=1e-6)


@pytest.mark.parametrize(
    "model", ["rastrigin", "t_symmetric", "t_asymmetric", "mueller_brown", "seven_modes", "eggbox"]
)
def test_built_in_models_are_exact_even_from_few_samples(tmp_path, model):
    tree, truth = explore(tmp_path, "-model", model, *BRIEF), true_trees.true_tree(model)
    assert_exact(tree, truth)
    assert_paths_back_barriers(tmp_path / "tree.h5", tree, truth)


def test_masses_and_evidence(tmp_path):
    tree = explore(tmp_path, "-model", "rastrigin", "-rastrigin_p", 2)
    grid = np.linspace(-6, 6, 1201)
    density = np.exp(-true_trees.rastrigin(grid[:, None]))
    share = (
        density[np.abs(grid) < true_trees.stationary_point(true_trees.rastrigin, [1.1], 1)].sum()
        / density.sum()
    )
    side = (1 - share) / 2
    exact = [share**2] + [share * side] * 4 + [side**2] * 4
    assert [node["basin_mass"] for node in minima(tree)] == pytest.approx(exact, rel=0.25)
    assert minima(tree)[0]["basin_mass"] == pytest.approx(exact[0], abs=0.01)
    assert tree["log_z"] == pytest.approx(2 * np.log(0.01 * density.sum()), abs=0.05)
    assert not tree["warnings"]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("well", [LOW, HIGH, RIDGE]),
        ("trench", [LOW, HIGH, RIDGE]),
        ("ledge", [LOW, HIGH, RIDGE]),
        ("single_precision", [100 + LOW, 100 + HIGH, 100 + RIDGE]),
        ("skewed", [1e4 + LOW, 1e4 + HIGH, 1e4 + RIDGE]),
        ("islands", [LOW, HIGH]),
        ("shells", [0, 0, 112.5 - np.log(2)]),
        ("torus", [-6.5, -5.5, -4.5, -3.5, -1.984375, 0.015625, 13 / 24]),
        ("kinks", [-np.log1p(np.exp(-9)), 1 - np.log1p(np.exp(-7)), 4.5 - np.log(2)]),
        ("banana", [0]),
        ("quartic", [0]),
        ("funnel", [-4.5]),
    ],
)
def test_awkward_landscapes(tmp_path, landscape, name, expected):
    tree = explore(tmp_path, *landscape(name), *BRIEF, "-budget", 4e6)
    assert energies(tree) == pytest.approx(expected, abs=1e-4)


def test_saddles_off_the_axes(tmp_path, landscape):
    tree, truth = explore(tmp_path, *landscape("mirrored"), *BRIEF), true_trees.rastrigin_tree(3)
    truth.x -= np.outer(truth.x @ [1, 2, 3] / 7, [1, 2, 3])
    assert_exact(tree, truth)


def test_an_irregular_landscape_against_a_flooded_grid(tmp_path, landscape):
    tree, k = explore(tmp_path, *landscape("ripples"), *BRIEF), np.arange(1, 8)
    x, y = np.meshgrid(*[np.linspace(-12, 12, 1201)] * 2, indexing="ij")
    along = x[..., None] * np.cos(2.4 * k) + y[..., None] * np.sin(2.4 * k)
    grid = (x * x + y * y) / 2 + np.cos((1 + 0.4 * k) * along + k * k).sum(-1)
    levels = np.sort(energies(tree))
    clear = np.diff(levels) > 0.02
    assert len(minima(tree)) > 25 and clear.sum() > 40
    for level in ((levels[1:] + levels[:-1]) / 2)[clear]:
        tops = [None] + [node["id"] for node in tree["nodes"] if node["energy"] > level]
        branches = sum(node["energy"] < level and node["parent"] in tops for node in tree["nodes"])
        assert ndimage.label(grid < level, np.ones((3, 3)))[1] == branches


def test_a_minimum_at_an_undeclared_wall_is_not_called_verified(tmp_path, landscape):
    tree = explore(tmp_path, *landscape("wall"), "-draws", 1500, "-thin", 8)
    y = np.linspace(-2, 0, 2001)
    lowest = (WELL(0.7 - y / 4) + y * y / 2).min()
    assert [node["basis"] for node in tree["nodes"]] == ["verified", "upper_bound", "verified"]
    assert lowest - 1e-6 < energies(tree)[1] < lowest + 0.2


def test_a_minimum_is_never_left_outside_the_support(tmp_path, landscape):
    (node,) = explore(tmp_path, *landscape("clipped"), *BRIEF)["nodes"]
    assert node["x"][0] >= 0.1 and 0.005 <= node["energy"] < 0.02 and node["basis"] == "upper_bound"


def test_the_tree_is_the_same_on_any_number_of_ranks(tmp_path):
    options = ["-model", "t_asymmetric", *BRIEF, "-rings", 4, "-budget", 3e6]
    tree = explore(tmp_path, *options)
    assert any("weighed with new draws" in note for note in tree["notes"])
    other = explore(tmp_path, *options, ranks=3)
    assert other["notes"] == tree["notes"]
    for field in ("energy", "x", "mass"):
        assert np.array([node[field] for node in other["nodes"]]) == pytest.approx(
            np.array([node[field] for node in tree["nodes"]]), rel=1e-9
        )


@pytest.mark.parametrize("budget", [20000, 60000])
def test_the_budget_is_kept_and_a_short_one_invents_nothing(tmp_path, landscape, budget):
    options = [*landscape("mirrored"), "-budget", budget, "-json"]
    done = run("explore", *options, cwd=tmp_path, env=os.environ | {"COUNT_CALLS": "1"})
    assert int(re.search(r"calls (\d+)", done.stderr)[1]) <= budget
    tree, truth = json.loads(done.stdout), true_trees.rastrigin_tree(3)
    truth.x -= np.outer(truth.x @ [1, 2, 3] / 7, [1, 2, 3])
    found = true_trees.match(tree, truth)
    assert found.extra == 0 and not (found.joins < truth.joins - 1e-6).any()
    assert any("Raise -budget" in warning for warning in tree["warnings"])


def test_the_example(tmp_path):
    library, data = compile_model(tmp_path, "examples/mixture.c"), ROOT / "examples/mixture.txt"
    tree, y = explore(tmp_path, "-model", library, "-model_argument", data, *BRIEF), np.loadtxt(data)

    def energy(x):
        density = np.exp(-((y[:, None] - x[..., None, :]) ** 2) / 2) @ [0.5, 0.3, 0.2] / np.sqrt(2 * np.pi)
        return (x * x / 50 + np.log(50 * np.pi) / 2).sum(-1) - np.log(density).sum(-1)

    assert tree["names"] == ["mu1", "mu2", "mu3"]
    assert len({tuple(np.argsort(node["x"])) for node in minima(tree)[:6]}) == 6
    for node in tree["nodes"]:
        x = true_trees.stationary_point(energy, node["x"], node["kind"] == "barrier")
        assert node["energy"] == pytest.approx(energy(x), abs=1e-7)


@pytest.mark.skipif(SANITIZED, reason="two million samples; the test of rank counts runs the same code")
def test_local_sampling_gives_the_papers_figure_4c(tmp_path):
    model, samples = ["-model", "t_asymmetric"], tmp_path / "samples.h5"
    succeed("sample", *model, "-o", samples)
    tree = build_tree(
        tmp_path, samples, *model, "-method", "bup", "-fraction", 0.2, "-rings", 50, "-refine", "local"
    )
    truth = true_trees.true_tree("t_asymmetric")
    found = true_trees.match(tree, truth)
    assert found.extra == 0
    assert np.diag(found.joins) == pytest.approx(np.diag(truth.joins), abs=0.05)
    assert found.joins[[1, 3], [2, 4]] == pytest.approx([167.007, 171.283], abs=0.25)
    assert np.log([node["mass"] for node in found.nodes[1:]]) == pytest.approx(
        np.log(1.5e-4), abs=np.log(2.5)
    )


def well_samples(folder, shift=0.0):
    """Exact draws at T = 1 from the model of models/minimal.c, in six digits."""
    random, grid = np.random.default_rng(1), np.linspace(-3, 3, 60001)
    x = np.c_[
        random.choice(grid, 5000, p=np.exp(-WELL(grid)) / np.exp(-WELL(grid)).sum()), random.normal(size=5000)
    ]
    return write_samples(
        folder / "samples.h5", x.round(5), (WELL(x[:, 0]) + x[:, 1] ** 2 / 2 + shift).round(4)
    )


def test_a_file_with_another_constant_keeps_its_energies(tmp_path):
    library = compile_model(tmp_path, "tests/cli/models/minimal.c", "-DGRADIENT_FACTOR=1")
    tree = build_tree(tmp_path, well_samples(tmp_path, 70), "-model", library)
    assert energies(tree) == pytest.approx(70 + np.array([LOW, HIGH, RIDGE]), abs=1e-4)


def test_a_named_branch_keeps_its_mass_and_the_samples(tmp_path):
    model = ["-model", compile_model(tmp_path, "tests/cli/models/minimal.c")]
    samples = well_samples(tmp_path)
    before = build_tree(tmp_path, samples, *model)
    after = build_tree(tmp_path, samples, *model, "-branch", 1)
    assert any("more samples were drawn" in note for note in after["notes"]) and after["samples"] == 5000
    assert minima(after)[1]["mass"] == pytest.approx(minima(before)[1]["mass"], rel=0.05)
    assert len(barriers(after)) == 1
    assert "-branch 2 is not" in refusal("tree", samples, *model, "-branch", 2, status=2, cwd=tmp_path)


def test_a_model_that_is_not_the_samples_is_refused(tmp_path, landscape):
    samples = well_samples(tmp_path)
    wrong = compile_model(tmp_path, "tests/cli/models/minimal.c", "-DGRADIENT_FACTOR=2")
    for options, message in [
        (["-model", "rastrigin"], "has 4 coordinates and the samples have 2"),
        (landscape("banana"), "is not the model of these samples"),
        (landscape("wall"), "the model gives inf"),
        (["-model", wrong], "gradient is not that of the energy, for instance in x2"),
    ]:
        assert message in refusal("tree", samples, *options, cwd=tmp_path, ranks=2)
    assert "add -model" in refusal("tree", samples, "-budget", 1e6, status=2, cwd=tmp_path)
    assert "add -model" in refusal("explore", status=2, cwd=tmp_path)
