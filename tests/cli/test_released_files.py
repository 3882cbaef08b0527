"""Files that a release wrote, one of each format version, in tests/data. They are never made again: a change
that stops one from opening needs a new format version and a migration."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from program import build_tree, contents, minima, succeed
from trees import show

DATA = Path(__file__).parents[1] / "data"
SAMPLING = (
    "sample",
    "-model",
    "rastrigin",
    "-rastrigin_p",
    1,
    "-temperatures",
    "1,4",
    "-copies",
    1,
    "-draws",
    300,
)


def test_a_tree_of_format_1(tmp_path):
    path = DATA / "tree_format_1.h5"
    tree = show(path, "-mode", 2)
    assert [node["x"][0] for node in minima(tree)] == pytest.approx([0, 4], abs=0.01)
    assert minima(tree)[0]["basin_mass_interval"] == pytest.approx([0.538, 0.647], abs=0.001)
    assert [node["energy"] for node in tree["nodes"]] == contents(path)["nodes/energy"].tolist()
    assert tree["statistics"]["samples"] == 300
    succeed("plot", path, "-o", tmp_path / "report.html")


def test_a_tree_of_format_2(tmp_path):
    path = DATA / "tree_format_2.h5"
    tree = show(path)
    lower = minima(tree)[0]
    assert [node["x"][0] for node in minima(tree)] == pytest.approx([0, 4], abs=0.01)
    assert lower["basin_mass_interval"] == pytest.approx([0.530754, 0.627703], abs=1e-6)
    assert (lower["support"], lower["mass_basis"]) == (1, "rows")
    assert tree["log_z_interval"] == pytest.approx([0.856187, 0.936293], abs=1e-6)
    assert (tree["smallest_visible_mass"], tree["warning_codes"]) == (0.5, [])
    assert [node["energy"] for node in tree["nodes"]] == contents(path)["nodes/energy"].tolist()
    succeed("plot", path, "-o", tmp_path / "report.html")


def test_samples_of_format_1(tmp_path):
    path = DATA / "samples_format_1.h5"
    tree = build_tree(tmp_path, path)
    assert "2 levels, from T = 1 to 4" in " ".join(tree["notes"])
    given, kept = contents(path), contents(tmp_path / "tree.h5")
    for name in ("x", "energy", "level", "chain"):
        assert np.array_equal(kept[f"samples/{name}"], given[name])


def resume(folder, files, *command):
    """The phases of a run that starts from released checkpoints: `files` names one for each step."""
    (folder / "saved").mkdir()
    for step, name in files.items():
        shutil.copy(DATA / f"{name}.checkpoint", folder / f"saved/{step}.checkpoint")
    succeed(
        *command, "-checkpoint", "saved", "-o", "resumed.h5", "-timings", "timings.json", cwd=folder, ranks=2
    )
    return [phase["name"] for phase in json.loads((folder / "timings.json").read_text())["phases"]]


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("step", ["tree", "links"])
def test_a_tree_checkpoint(tmp_path, step, version):
    phases = resume(tmp_path, {step: f"{step}_format_{version}"}, "tree", DATA / "wells.csv")
    assert ("linking neighbours" in phases) == (step == "links")
    resumed = minima(show(tmp_path / "resumed.h5"))
    assert [node["x"][0] for node in resumed] == pytest.approx([0, 4], abs=0.01)
    assert resumed[0]["basin_mass"] == pytest.approx(0.6, abs=0.06)


def test_a_sampling_checkpoint_of_format_1(tmp_path):
    """It was saved part of the way through the run that wrote the sample file."""
    resume(tmp_path, {"sampling": "sampling_format_1"}, *SAMPLING)
    resumed, unbroken = contents(tmp_path / "resumed.h5"), contents(DATA / "samples_format_1.h5")
    assert resumed["x"].shape == unbroken["x"].shape
    assert np.array_equal(resumed["x"][:50], unbroken["x"][:50])


def test_a_sampling_checkpoint_of_format_1_keeps_the_ladder_of_its_pilot(tmp_path):
    options = ("-model", "mueller_brown", "-draws", 100, "-copies", 1, "-thin", 2)
    resume(tmp_path, {"sampling": "piloted_format_1"}, "sample", *options)
    resumed = contents(tmp_path / "resumed.h5")
    assert resumed["ladder/temperature"] == pytest.approx([1, 2, 3.838065, 7.676129, 15.352259])
    assert resumed["x"].shape == (500, 2)
    assert resumed["x"][29].tolist() == [-0.752109012401326, 1.3617222328173588]  # the last one saved


def test_the_checkpoints_of_a_pilot_run_and_its_sampling_in_format_2(tmp_path):
    options = ("-model", "rastrigin", "-rastrigin_p", 1, "-draws", 100, "-copies", 1, "-thin", 2)
    resume(tmp_path, {"search": "search_format_2", "sampling": "sampling_format_2"}, "sample", *options)
    resumed = contents(tmp_path / "resumed.h5")
    assert resumed["ladder/temperature"].tolist() == [1, 2, 4, 8, 16]
    assert resumed["x"].shape == (500, 1)
    assert resumed["x"][[0, 20], 0].tolist() == [-0.011006594388402235, 0.026052940860530116]  # saved
