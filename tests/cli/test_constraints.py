"""Constrained parameters. The draws are exact and their density normalised, so log Z is 0."""

import shutil
import sys

import h5py
import numpy as np
import pytest
from libraries import ROOT, compile_model
from program import build_tree, contents, minima, refusal, write_samples
from scipy.special import logsumexp

sys.path.append(str(ROOT / "bench"))
from constrained import Variable, beta, bounded, gamma, normal, ordered, simplex, write_arviz, write_stan

N = 4000


@pytest.fixture
def rng():
    return np.random.default_rng(5)


def notes(tree):
    return "\n".join(tree["notes"])


def assert_right(tree, constraints=None):
    assert tree["log_z"] == pytest.approx(0, abs=0.08)
    assert not {"unsettled_constraints", "energy_disagrees"} & set(tree["warning_codes"])
    assert constraints is None or f"with the constraints {constraints}\n" in notes(tree) + "\n"


def assert_withheld(tree, cause):
    assert tree["log_z"] is None and tree["log_z_interval"] is None
    assert all(node["log_evidence"] is None for node in minima(tree))
    warning = tree["warnings"][tree["warning_codes"].index("unsettled_constraints")]
    assert cause in warning and "-constraints" in warning
    assert "no log Z: it depends on constraints" in notes(tree)


RECOGNISED = {
    "a=positive": lambda rng: gamma(rng, N, 2, 3),
    "b=positive": lambda rng: gamma(rng, N, 25, 1),  # far from 0, so only the energies tell
    "a=0:1": lambda rng: beta(rng, N, 8, 3),
    "a=2:5": lambda rng: beta(rng, N, 1, 1, 2, 5),
    "a=1:": lambda rng: gamma(rng, N, 1, 4, low=1),
    "a=:0": lambda rng: bounded(normal(rng, N, 1, 0.6), high=0),
    "a=ordered": lambda rng: ordered(normal(rng, N, [0, -1, 0], 0.6)),
    "a=stick_breaking": lambda rng: simplex(normal(rng, N, [0, 1], 0.1), "stick_breaking"),
}


@pytest.mark.parametrize("rule", RECOGNISED)
def test_the_samples_show_the_constraint(tmp_path, rng, rule):
    variables = {rule[0]: RECOGNISED[rule](rng), "mu": normal(rng, N, 0, 2)}
    assert_right(build_tree(tmp_path, write_arviz(tmp_path / "a.nc", variables)), rule)


def test_a_free_parameter_that_happens_to_be_positive(tmp_path, rng):
    tree = build_tree(tmp_path, write_arviz(tmp_path / "a.nc", {"mu": normal(rng, N, 10, 2)}))
    assert_right(tree)
    assert "sampler's coordinates" not in notes(tree)


def test_locations_and_samples_stay_in_the_stored_units_on_any_ranks(tmp_path, rng):
    variables = {"s": bounded(normal(rng, N, 1, 0.5), 0), "w": simplex(normal(rng, N, [0.5, -1], 0.3), "clr")}
    path = write_arviz(tmp_path / "a.nc", variables, "pymc")
    tree = build_tree(tmp_path, path)
    assert_right(tree, "s=positive,w=clr")
    centre = np.exp([0.5, -1, 0.5])
    assert minima(tree)[0]["x"] == pytest.approx([np.e, *centre / centre.sum()], rel=0.01)
    stored = contents(tmp_path / "tree.h5")["samples/x"]
    assert np.array_equal(np.sort(stored, 0), np.sort(np.c_[variables["s"].x, variables["w"].x], 0))
    on_three = build_tree(tmp_path, path, ranks=3)
    assert on_three["notes"] == tree["notes"] and on_three["log_z"] == pytest.approx(tree["log_z"], abs=1e-9)


@pytest.mark.parametrize(("minor", "rule"), [(36, "stick_breaking"), (37, "ilr")])
def test_each_version_of_stan_has_its_simplex(tmp_path, rng, minor, rule):
    variables = {"w": simplex(normal(rng, N, [0, 1, -1], 0.2), rule)}
    tree = build_tree(tmp_path, write_stan(tmp_path / "s.csv", variables, rng, minor))
    assert_right(tree, f"w={rule}")
    assert "Stan's ~ drops them" in notes(tree)


def test_a_matrix_of_simplexes(tmp_path, rng):
    rows = [simplex(normal(rng, N, [k, 0], 0.3), "stick_breaking") for k in range(2)]
    for axis in (1, 2):
        matrix = Variable(np.stack([row.x for row in rows], axis), rows[0].y, rows[0].lp + rows[1].lp)
        assert_right(build_tree(tmp_path, write_arviz(tmp_path / "a.nc", {"t": matrix})), "t=stick_breaking")


def test_a_simplex_of_an_unknown_sampler(tmp_path, rng):
    path = write_arviz(tmp_path / "a.nc", {"w": simplex(normal(rng, N, [0, 1], 0.2), "ilr")}, "nutpie")
    assert_withheld(build_tree(tmp_path, path), "w could be stick_breaking, ilr or clr")
    assert_right(build_tree(tmp_path, path, "-constraints", "w=ilr"))


def test_a_narrow_parameter_is_withheld_until_something_settles_it(tmp_path, rng):
    variables = {"mu": normal(rng, N, 0, 1), "sigma": bounded(normal(rng, N, 2, 0.01), 0)}
    path = write_arviz(tmp_path / "a.nc", variables)
    tree = build_tree(tmp_path, path)
    assert_withheld(tree, "sigma could be free or positive")
    stored = contents(tmp_path / "tree.h5")
    assert logsumexp(stored["samples/log_volume"] - stored["samples/energy"]) == pytest.approx(0, abs=0.01)
    assert_right(build_tree(tmp_path, path, "-constraints", "sigma=positive"))
    assert build_tree(tmp_path, path, "-constraints", "none")["log_z"] == pytest.approx(2, abs=0.05)
    assert_right(build_tree(tmp_path, write_stan(tmp_path / "s.csv", variables, rng)), "sigma=positive")


def test_where_the_choice_hardly_matters_the_interval_holds_both(tmp_path, rng):
    variables = {"sigma": bounded(normal(rng, N, 0.2, 0.01), 0)}
    tree = build_tree(tmp_path, write_arviz(tmp_path / "a.nc", variables))
    assert tree["log_z_interval"][0] < 0.02 and 0.18 < tree["log_z_interval"][1] < 0.3
    assert "unsettled_constraints" not in tree["warning_codes"]


def test_stans_metric_shows_bounds_that_no_sample_comes_near(tmp_path, rng):
    path = write_stan(tmp_path / "s.csv", {"a": bounded(normal(rng, N, 0, 0.05), -10, 10)}, rng)
    assert_withheld(build_tree(tmp_path, path), "a has bounds that the samples do not show")
    assert_right(build_tree(tmp_path, path, "-constraints", "a=-10:10"))


def test_a_correlation_matrix_is_withheld(tmp_path, rng):
    free = normal(rng, N, 0.2, 0.2)
    matrix = np.eye(2) + np.tanh(free.y)[:, None, None] * (1 - np.eye(2))
    path = write_arviz(tmp_path / "a.nc", {"omega": Variable(matrix, free.y, free.lp)})
    assert_withheld(build_tree(tmp_path, path), "tied elements")


@pytest.mark.parametrize("group", ["posterior", "unconstrained_posterior"])
def test_the_files_own_coordinates(tmp_path, rng, group):
    variables = {
        "a": bounded(normal(rng, N, [0, 0.1], 0.01), -7.5, 20),
        "mu": normal(rng, N, 50, 0.1),
        "s": bounded(normal(rng, N, 2, 0.01), 0),
        "t": ordered(normal(rng, N, [3, 1], 0.01)),
    }
    path = write_arviz(tmp_path / "a.nc", variables, "pymc")
    with h5py.File(path, "a") as file:
        for name, suffix in (("a", "_interval__"), ("s", "_log__"), ("t", "_ordered__")):
            y = variables[name].y
            file[f"{group}/{name}{suffix}"] = y.reshape(4, -1, *y.shape[1:])
    tree = build_tree(tmp_path, path)
    assert_right(tree, "a=-7.5:20,s=positive")
    assert sorted(tree["names"]) == ["a[0]", "a[1]", "mu", "s", "t_ordered__[0]", "t_ordered__[1]"]


def stuck_in_two_modes(rng, width):
    """Two chains in each, whose masses are 0.7 at sigma = e and 0.3 at e^3."""
    second = np.arange(N) >= N // 2
    free, other = normal(rng, N, 0, width), normal(rng, N, 0, 1)
    sigma = Variable(np.exp(free.y + 1 + 2 * second), free.y, free.lp + np.log(np.where(second, 0.3, 0.7)))
    return {"mu": Variable(other.x + 20 * second, other.y, other.lp), "sigma": sigma}


def test_masses_from_local_evidence(tmp_path, rng):
    tree = build_tree(tmp_path, write_arviz(tmp_path / "a.nc", stuck_in_two_modes(rng, 0.2)))
    assert_right(tree, "sigma=positive")
    assert [node["basin_mass"] for node in minima(tree)] == pytest.approx([0.7, 0.3], abs=0.03)


def test_masses_that_rest_on_the_choice_are_unreliable(tmp_path, rng):
    tree = build_tree(tmp_path, write_arviz(tmp_path / "a.nc", stuck_in_two_modes(rng, 0.005)))
    assert_withheld(tree, "the masses are unreliable")
    assert [node["basin_mass_interval"] for node in minima(tree)] == [None, None]


def test_other_input_has_constraints_only_if_told(tmp_path, rng):
    variable = bounded(normal(rng, N, 2, 0.5), 0)
    path = write_samples(tmp_path / "s.h5", variable.x[:, None], -variable.lp)
    assert "sampler's coordinates" not in notes(build_tree(tmp_path, path))
    assert_right(build_tree(tmp_path, path, "-constraints", "auto"), "x1=positive")
    by_paper = build_tree(tmp_path, path, "-constraints", "*=0:", "-method", "bup")
    assert_right(by_paper)
    assert minima(by_paper)[0]["x"] == pytest.approx([np.exp(2)], rel=0.02)
    write_samples(path, variable.x[:, None], -variable.lp, constraints=["x1=positive"])
    assert_right(build_tree(tmp_path, path), "x1=positive")


def test_a_model_is_a_function_of_the_stored_coordinates(tmp_path, rng):
    variable = bounded(normal(rng, N, 2, 0.5), 0)
    path = write_samples(tmp_path / "s.h5", variable.x[:, None], -variable.lp)
    model = compile_model(tmp_path, "tests/cli/models/log_normal.c")
    for more in ([], ["-refine", "local"]):
        tree = build_tree(tmp_path, path, "-constraints", "x1=positive", "-model", model, *more)
        assert_right(tree)
        assert minima(tree)[0]["x"] == pytest.approx([np.exp(2)], rel=0.01 if more else 1e-4)
        cells = contents(tmp_path / "tree.h5")
        mean_energy = np.exp(cells["cells/log_volume"] - cells["cells/energy"]) @ cells["cells/energy"]
        assert mean_energy == pytest.approx(-variable.lp.mean(), abs=0.03)


@pytest.mark.parametrize("step", ["tree", "links"])
def test_a_checkpoint_of_format_1_is_resumed_in_the_stored_coordinates(tmp_path, step):
    rows = np.genfromtxt(ROOT / "tests/data/wells.csv", delimiter=",", skip_header=1)
    write_samples(tmp_path / "s.h5", rows[:, :-1], rows[:, -1], constraints=["*=-20:20"])
    (tmp_path / "saved").mkdir()
    shutil.copy(ROOT / f"tests/data/{step}_format_1.checkpoint", tmp_path / f"saved/{step}.checkpoint")
    tree = build_tree(tmp_path, "s.h5", "-checkpoint", "saved", cwd=tmp_path)
    assert [node["x"][0] for node in minima(tree)] == pytest.approx([0, 4], abs=0.01)
    assert "-20:20" in notes(tree)


@pytest.mark.parametrize(
    ("declared", "status", "cause"),
    [
        ("mu=positive", 1, "does not keep to its bounds"),
        ("v=simplex", 1, "does not sum to 1"),
        ("v=ordered", 1, "not always above"),
        ("nu=free", 2, "'nu' is none of the coordinates"),
        ("mu=3:1", 2, "NAME=RULE"),
        ("mu=free,", 2, "NAME=RULE"),
        ("v[1]=simplex", 2, "whole vector"),
    ],
)
def test_a_wrong_declaration_is_refused(tmp_path, rng, declared, status, cause):
    path = write_arviz(tmp_path / "a.nc", {"mu": normal(rng, 400, 0, 1), "v": normal(rng, 400, [0, 1], 1)})
    arguments = ("tree", path, "-constraints", declared, "-o", tmp_path / "t.h5")
    assert cause in refusal(*arguments, status=status, ranks=2 if declared == "mu=positive" else 1)


def test_the_summary_says_what_log_z_is(tmp_path, rng):
    x = rng.normal(size=(2000, 2))
    path = write_samples(tmp_path / "s.h5", x, (x * x).sum(1) / 2, logl=-(x * x).sum(1) / 2)
    assert "log Z" not in notes(build_tree(tmp_path, path))
    assert "log Z is not the model's evidence" in notes(build_tree(tmp_path, path, "-log_likelihood", "logl"))
    write_samples(path, x, (x * x).sum(1) / 2 + rng.gamma(20, size=len(x)))
    assert "no log Z: the energy is not a function" in notes(build_tree(tmp_path, path))
