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


def test_samples_of_format_1(tmp_path):
    path = DATA / "samples_format_1.h5"
    tree = build_tree(tmp_path, path)
    assert "2 levels, from T = 1 to 4" in " ".join(tree["notes"])
    given, kept = contents(path), contents(tmp_path / "tree.h5")
    for name in ("x", "energy", "level", "chain"):
        assert np.array_equal(kept[f"samples/{name}"], given[name])


def resume(folder, step, *command, name=None):
    """The phases of a run that starts from a released checkpoint."""
    (folder / "saved").mkdir()
    shutil.copy(DATA / f"{name or step}_format_1.checkpoint", folder / f"saved/{step}.checkpoint")
    succeed(
        *command, "-checkpoint", "saved", "-o", "resumed.h5", "-timings", "timings.json", cwd=folder, ranks=2
    )
    return [phase["name"] for phase in json.loads((folder / "timings.json").read_text())["phases"]]


@pytest.mark.parametrize("step", ["tree", "links"])
def test_a_tree_checkpoint_of_format_1(tmp_path, step):
    phases = resume(tmp_path, step, "tree", DATA / "wells.csv")
    assert ("linking neighbours" in phases) == (step == "links")
    resumed = minima(show(tmp_path / "resumed.h5"))
    assert [node["x"][0] for node in resumed] == pytest.approx([0, 4], abs=0.01)
    assert resumed[0]["basin_mass"] == pytest.approx(0.6, abs=0.06)


def test_a_sampling_checkpoint_of_format_1(tmp_path):
    """It was saved part of the way through the run that wrote the sample file."""
    resume(tmp_path, "sampling", *SAMPLING)
    resumed, unbroken = contents(tmp_path / "resumed.h5"), contents(DATA / "samples_format_1.h5")
    assert resumed["x"].shape == unbroken["x"].shape
    assert np.array_equal(resumed["x"][:50], unbroken["x"][:50])


def test_a_sampling_checkpoint_of_format_1_keeps_the_ladder_of_its_pilot(tmp_path):
    options = ("-model", "mueller_brown", "-draws", 100, "-copies", 1, "-thin", 2)
    resume(tmp_path, "sampling", "sample", *options, name="piloted")
    resumed = contents(tmp_path / "resumed.h5")
    assert resumed["ladder/temperature"] == pytest.approx([1, 2, 3.838065, 7.676129, 15.352259])
    assert resumed["x"].shape == (500, 2)
    assert resumed["x"][29].tolist() == [-0.752109012401326, 1.3617222328173588]  # the last one saved
