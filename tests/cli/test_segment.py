"""`segment` against enumeration and a plain recursion."""

from collections import Counter

import h5py
import numpy as np
import pytest
from bup_reference import assert_same_tree, bottom_up
from dna_reference import Posterior, distance, segment, simulate
from program import barriers, minima
from scipy.special import logsumexp
from scipy.stats import chisquare

FEW = ("-draws", 200)
SHORT = {
    "mixed": simulate(1, [14, 12, 14]),
    "unknown bases": simulate(2, [12, 6]) + "NNNNRY" + simulate(3, [12]),
    "repeats that tie": "AAAAACACACACGGGGGGTGTGTGTAAAAA",
}


@pytest.fixture(scope="module", params=SHORT)
def short(request):
    return SHORT[request.param], Posterior(SHORT[request.param], 3).enumerate()


def stored(folder, *names):
    with h5py.File(folder / "tree.h5") as file:
        return [file[name][:] for name in names]


def states_of(x):
    return [tuple(int(point) for point in row if point) for row in x]


def test_the_references_neighbours_are_the_states_at_distance_one():
    posterior = Posterior("ACGTACG", 3)
    for state in posterior.states():
        near = {other for other in posterior.states() if distance(state, other, 7) == 1}
        assert set(posterior.neighbours(state)) == near


@pytest.mark.parametrize("rules", [(8, 0.1, 2000), (3, 0.5, 2000), (50, 0.01, 40)])
def test_a_flood_of_the_whole_space_gives_the_exact_tree(tmp_path, short, rules):
    sequence, exact = short
    options = [
        word
        for pair in zip(("-leaf_window", "-leaf_depth", "-max_leaves"), rules, strict=True)
        for word in pair
    ]
    tree = segment(tmp_path, sequence, "-max_change_points", 3, *FEW, *options)
    exact.check_leaves(tree, *rules)
    assert (exact.check_barriers(tree) < 1e-7).all()
    assert all(node["basis"] == "verified" for node in tree["nodes"])


@pytest.mark.parametrize("budget", [0, 600])
def test_beyond_the_budget_barriers_are_close_upper_bounds(tmp_path, short, budget):
    sequence, exact = short
    tree = segment(tmp_path, sequence, "-max_change_points", 3, *FEW, "-flood_budget", budget)
    exact.check_leaves(tree)
    assert exact.check_barriers(tree).mean() < 0.25
    assert any(node["basis"] == "upper_bound" for node in barriers(tree))


def test_draws_marginals_and_masses_are_those_of_the_enumeration(tmp_path):
    sequence, temperatures = "AAAACNCGGTGTTT", [0.5, 1, 3]
    posterior = Posterior(sequence, 3, 0.5)
    exact = posterior.enumerate()
    options = ("-max_change_points", 3, "-dirichlet", 0.5, "-temperatures", "0.5,1,3", "-draws", 30000)
    tree = segment(tmp_path, sequence, *options, "-leaf_window", 100)
    x, level, marginal = stored(tmp_path, "samples/x", "samples/level", "extras/dna/change_point_probability")
    energy = np.array(list(exact.energy.values()))
    for number, temperature in enumerate(temperatures):
        drawn = Counter(states_of(x[level == number]))
        seen = np.array([drawn[state] for state in exact.energy])
        expected = 30000 * np.exp(-energy / temperature - logsumexp(-energy / temperature))
        bins = np.where(expected > 5, np.cumsum(expected > 5), 1) - 1
        assert chisquare(np.bincount(bins, seen), np.bincount(bins, expected)).pvalue > 1e-3
    probability = dict(zip(exact.energy, np.exp(-energy - tree["log_z"]), strict=True))
    assert sum(probability.values()) == pytest.approx(1, abs=1e-8)
    wanted = [
        sum(p for state, p in probability.items() if base in state) for base in range(1, len(sequence) + 1)
    ]
    assert marginal.ravel() == pytest.approx(wanted, abs=1e-8)
    for node in minima(tree)[:3]:
        rim = tree["nodes"][node["parent"]]["energy"] - 1e-7
        own = exact.component(exact.names[tuple(node["x"])], rim)
        inside = [
            s for s in probability if exact.energy[s] < rim and exact.component(exact.names[s], rim) == own
        ]
        assert node["mass"] == pytest.approx(sum(map(probability.get, inside)), abs=0.01)


@pytest.mark.parametrize(
    ("sequence", "most", "dirichlet"),
    [
        (simulate(1, [100, 150, 80, 120], 5), 9, 1),
        (
            "".join(base * 90 for base in "ACGTACG"),
            3,
            0.001,
        ),  # weights that span far more than a double's range
        (simulate(2, [40] * 4, 0.3) + "N" * 100 + simulate(3, [40] * 3, 0.3), 17, 30),
        ("AC", 1, 1),
    ],
    ids=["usual", "extreme", "gap", "shortest"],
)
def test_the_recursion_is_exact(tmp_path, sequence, most, dirichlet):
    posterior = Posterior(sequence, most, dirichlet)
    options = ("-max_change_points", most, "-dirichlet", dirichlet, "-temperatures", "0.05,0.5,2")
    tree = segment(tmp_path, sequence, *options, *FEW, "-flood_budget", 2000, "-max_leaves", 50)
    ladder, best, counts = stored(
        tmp_path,
        *(f"extras/dna/{name}" for name in ("ladder", "best_segmentation", "change_point_count_probability")),
    )
    assert tree["log_z"] == pytest.approx(posterior.log_z(), abs=1e-7)
    assert ladder[:, 1] == pytest.approx([posterior.log_z(t) for t in ladder[:, 0]], abs=1e-6)
    assert counts.ravel() == pytest.approx(
        np.exp(posterior.by_cut_count(logsumexp) - tree["log_z"]), abs=1e-7
    )
    assert posterior.energy(states_of(best)[0]) == pytest.approx(posterior.lowest(), abs=1e-7)
    assert minima(tree)[0]["energy"] == pytest.approx(posterior.lowest(), abs=1e-7)
    for node in minima(tree):
        assert min(map(posterior.energy, posterior.neighbours(tuple(node["x"])))) > node["energy"] - 1e-7
    assert sum(node["parent"] is None for node in tree["nodes"]) == 1


def test_a_plateau_too_wide_to_flood_is_one_leaf(tmp_path):
    sequence = ("N" * 40).join(base * 30 for base in "ACGT")
    tree = segment(tmp_path, sequence, "-max_change_points", 3, *FEW, "-flood_budget", 1000)
    assert len(tree["nodes"]) == 1


def test_a_limit_that_binds_is_warned_of(tmp_path):
    sequence = "".join(base * 30 for base in "ACGT")
    assert "-max_change_points" in segment(tmp_path, sequence, *FEW)["warnings"][0]
    assert not segment(tmp_path, sequence, *FEW, "-max_change_points", 9, "-flood_budget", 1000)["warnings"]


@pytest.mark.parametrize("method", ["adaptive", "bup"])
def test_nothing_depends_on_the_ranks(tmp_path, method):
    results = []
    for ranks in (1, 2, 7):
        options = (
            "-method",
            method,
            "-rings",
            5,
            "-temperatures",
            "0.5,1,2",
            "-draws",
            2000,
            "-max_change_points",
            5,
        )
        tree = segment(
            tmp_path,
            simulate(4, [60] * 4, 3),
            *options,
            "-flood_budget",
            3000,
            "-max_leaves",
            200,
            "-n_min",
            2,
            "-alpha",
            1,
            ranks=ranks,
        )
        results.append((tree, [values.tolist() for values in stored(tmp_path, "samples/x", "samples/leaf")]))
    assert results[0] == results[1] == results[2]
    assert len(minima(results[0][0])) > 1


def test_bup_follows_the_papers_rules(tmp_path):
    sequence = simulate(5, [15, 15, 15], 0.7)
    options = ("-method", "bup", "-rings", 10, "-n_min", 20, "-max_change_points", 2, "-draws", 3000)
    tree = segment(tmp_path, sequence, *options, "-temperatures", "0.5,1")
    x, energy, edges = stored(tmp_path, "samples/x", "samples/energy", "ring_edges")
    _, first, draws = np.unique(x, axis=0, return_index=True, return_counts=True)
    order = np.lexsort((first, energy[first]))
    x, energy, states = x[first[order]].astype(np.uint32), energy[first[order]], states_of(x[first[order]])
    table = np.zeros((len(x), len(x)))
    for a, b in zip(*np.triu_indices(len(x), 1), strict=True):
        table[a, b] = table[b, a] = distance(states[a], states[b], len(sequence))
    reference = bottom_up(lambda a, b: table[np.ix_(a, b)], energy, edges, 100, 20, draws=draws[order])
    assert_same_tree(tree, tmp_path / "tree.h5", x, reference)
    assert barriers(tree)
