"""The summary, simplified views, one mode's statistics, and the refusal of bad tree files."""

import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from program import barriers, minima, refusal, succeed, write_samples
from scipy import signal, stats
from trees import MEANS, SHARES, build_mixture, join_energies, random_nodes, show, write_dna_tree, write_tree


@pytest.fixture(scope="module")
def mixture(tmp_path_factory):
    return build_mixture(tmp_path_factory.mktemp("mixture"))


def mode_rows(summary):
    return [line.split("●")[1].split() for line in summary.splitlines() if "●" in line]


def test_the_summary_draws_the_tree_to_scale(tmp_path):
    path = write_tree(tmp_path / "tree.h5", np.array([0, 2, 4, 6, 13.0]), np.array([3, 4, 3, 4, -1]))
    sketch = [line[2 : line.index("●") + 1] for line in succeed("show", path).splitlines() if "●" in line]
    assert sketch == ["┬──────┬──────●", "│      └──●", "└───────────●"]


def test_the_summary_agrees_with_the_json(mixture):
    for row, node in zip(mode_rows(succeed("show", mixture)), minima(show(mixture)), strict=True):
        shown = [row[0], row[1], *row[2].split("–"), row[3], row[4], *row[-2:]]
        known = [node["id"], node["basin_mass"], *node["basin_mass_interval"], node["mass"], node["energy"]]
        assert np.array(shown, float) == pytest.approx(known + node["x"], abs=6e-4)


@pytest.mark.parametrize("roots", [1, 300])
def test_the_summary_lists_twenty_modes_of_many(tmp_path, roots):
    summary = succeed("show", write_tree(tmp_path / "tree.h5", *random_nodes(300, 1, roots)))
    assert len(mode_rows(summary)) == 20
    assert "300 modes" in summary
    assert ("and 280 modes joined to no other" in summary) == (roots > 1)


def test_the_summary_of_dna_counts_change_points_along_the_record(tmp_path):
    summary = succeed("show", write_dna_tree(tmp_path / "tree.h5"))
    assert "valley" in summary
    assert [row[-1] for row in mode_rows(summary)] == ["109", "none"]
    assert "105, 109" in summary


@pytest.mark.parametrize("option", [("-top", 7), ("-min_depth", 4), ("-top", 5, "-temperature", 3)])
def test_folding_keeps_the_total_mass_and_moves_no_barrier(tmp_path, option):
    energy, parent = random_nodes(60, 2)
    tree = show(write_tree(tmp_path / "tree.h5", energy, parent), *option)
    joins, kept = join_energies(energy, parent), [node["id"] for node in minima(tree)]
    if option[0] == "-top":
        assert len(kept) == option[1]
    else:
        assert kept == [0] + [k for k in range(1, 60) if joins[k, :k].min() - energy[k] >= 4]
    assert sum(node["mass"] for node in tree["nodes"]) == pytest.approx(1)
    assert sum(node["basin_mass"] for node in minima(tree)) == pytest.approx(1)
    place = {node["id"]: at for at, node in enumerate(tree["nodes"])} | {None: -1}
    folded = join_energies([n["energy"] for n in tree["nodes"]], [place[n["parent"]] for n in tree["nodes"]])
    assert folded == pytest.approx(joins[np.ix_(kept, kept)])


def test_a_minimum_spills_only_through_its_own_pass(tmp_path):
    path = write_tree(tmp_path / "tree.h5", np.array([0, 1, 4, 4.5, 3, 5]), np.array([4, 4, 5, 5, 5, -1]))
    with h5py.File(path, "r+") as file:
        file["nodes/sides"][5] = [1, 2]
    whole = [node["basin_mass"] for node in minima(show(path))]
    folded = [node["basin_mass"] for node in minima(show(path, "-top", 2))]
    assert folded == pytest.approx([whole[0] + whole[3], whole[1] + whole[2]])


@pytest.mark.parametrize("temperature", [1, 0.5])
def test_a_modes_statistics_are_those_of_its_normal(mixture, temperature):
    found = show(mixture, "-mode", 1, "-temperature", temperature)["statistics"]
    tempered = SHARES ** (1 / temperature)
    assert found["probability"] == pytest.approx(tempered[1] / tempered.sum(), abs=0.015)
    for coordinate, mean in zip(found["coordinates"], MEANS[1], strict=True):
        normal = stats.norm(mean, temperature**0.5)
        assert [coordinate["mean"], coordinate["sd"]] == pytest.approx([mean, normal.std()], abs=0.04)
        assert coordinate["quantiles"] == pytest.approx(normal.ppf(found["quantile_levels"]), abs=0.07)


def test_a_subtrees_statistics_match_numpy(mixture):
    inner, root = barriers(show(mixture))
    found = show(mixture, "-mode", inner["id"])["statistics"]
    with h5py.File(mixture) as file:
        x, energy, leaf, volume = (file[f"samples/{n}"][:] for n in ("x", "energy", "leaf", "log_volume"))
    weight = np.exp(volume - energy) * (leaf < 2)
    assert found["samples"] == (leaf < 2).sum()
    for column, coordinate in zip(x.T, found["coordinates"], strict=True):
        quantiles = np.quantile(column, found["quantile_levels"], weights=weight, method="inverted_cdf")
        below = weight * (energy < root["energy"])
        assert coordinate["quantiles"] == pytest.approx(quantiles)
        assert coordinate["mean"] == pytest.approx(np.average(column, weights=weight), abs=1e-10)
        assert coordinate["branch_mean"] == pytest.approx(np.average(column, weights=below), abs=1e-10)
    assert f"{found['samples']:,} samples" in succeed("show", mixture, "-mode", inner["id"], ranks=2)


def test_statistics_wrap_round_a_period_and_count_correlated_draws_as_fewer(tmp_path):
    noise, memory = np.random.default_rng(3).normal(size=(40000, 2)), 0.9
    noise[:, 0] = signal.lfilter([(1 - memory**2) ** 0.5], [1, -memory], noise[:, 0])
    x = np.stack([noise[:, 0], (179 + 10 * noise[:, 1] + 180) % 360 - 180], 1)
    samples = write_samples(tmp_path / "samples.h5", x, (noise**2).sum(1) / 2, period=[0.0, 360.0])
    succeed("tree", samples, "-o", tmp_path / "tree.h5")
    slow, angle = show(tmp_path / "tree.h5", "-top", 1, "-mode", 0)["statistics"]["coordinates"]
    assert [angle["mean"] % 360, angle["sd"]] == pytest.approx([179, 10], abs=0.2)
    assert slow["effective_samples"] == pytest.approx(40000 * (1 - memory) / (1 + memory), rel=0.3)
    assert angle["effective_samples"] > 28000


def test_questions_without_an_answer_are_refused(mixture, tmp_path):
    assert "numbered 0 to 2" in refusal("show", mixture, "-mode", 9, status=2)
    assert "folded" in refusal("show", mixture, "-mode", 2, "-top", 1, status=2)
    assert "-no_samples" in refusal("show", write_tree(tmp_path / "bare.h5", *random_nodes(3, 1)), "-mode", 0)
    assert any("hardly reach" in warning for warning in show(mixture, "-temperature", 1e-4)["warnings"])


def test_the_example_reads_a_tree_file(mixture):
    script = Path(__file__).parents[2] / "examples" / "read_tree.py"
    lines = subprocess.check_output([sys.executable, script, mixture], text=True).splitlines()
    table = np.loadtxt(lines[1:])
    assert table[:, 2] == pytest.approx(SHARES, abs=0.015)
    assert table[:, 3:] == pytest.approx(MEANS, abs=0.05)


def replace(name, values=None, **layout):
    def damage(path):
        with h5py.File(path, "r+") as file:
            del file[name]
            if values is not None or layout:
                file.create_dataset(name, data=values, **layout)

    return damage


def cut_off(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def flip_a_bit(name):
    def damage(path):
        with h5py.File(path) as file:
            at = file[name].id.get_offset()
        contents = bytearray(path.read_bytes())
        contents[at] ^= 1
        path.write_bytes(contents)

    return damage


def spoil_a_header(path):
    with h5py.File(path) as file:
        at = h5py.h5o.get_info(file["nodes/mass"].id).addr
    contents = bytearray(path.read_bytes())
    contents[at + 20] ^= 1
    path.write_bytes(contents)


def make_a_cycle(path):
    replace("checksum")(path)
    replace("nodes/parent", [3, 3, 4, 4, 3])(path)


@pytest.mark.parametrize(
    ("damage", "message", "ranks"),
    [
        (cut_off, "cut off", 1),
        (cut_off, "cut off", 3),
        (flip_a_bit("nodes/mass"), "does not match", 3),
        (flip_a_bit("samples/x"), "samples do not fit", 2),
        (spoil_a_header, "damaged", 1),
        (spoil_a_header, "damaged", 3),
        (make_a_cycle, "is not a tree", 1),
        (replace("format", [99]), "newer sublevel", 1),
        (replace("format"), "not a tree file", 1),
        (replace("cells/leaf"), "missing", 1),
        (replace("nodes/energy", [1.0]), "wrong shape", 1),
        (replace("nodes/x", shape=(10**9, 2), dtype=float, chunks=(4, 2)), "impossible size", 1),
        (replace("names", shape=(2,), dtype="S1000000000"), "impossible size", 1),
        (replace("samples/leaf", np.full(30000, 7)), "samples do not fit", 1),
    ],
)
def test_a_bad_tree_file_is_refused(mixture, tmp_path, damage, message, ranks):
    path = Path(shutil.copy(mixture, tmp_path / "bad.h5"))
    damage(path)
    said = refusal("show", path, "-mode", 0, ranks=ranks)
    assert "bad.h5" in said
    assert said.count("\n") == 1
    assert message in said
