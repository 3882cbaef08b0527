"""A run that is killed resumes, on other ranks, to the result of a run that was left alone."""

import json
import os
import re
import shutil
from signal import SIGKILL, SIGTERM, SIGUSR1

import h5py
import numpy as np
import pytest
from libraries import compile_model, preloading
from program import contents, refusal, run, succeed, write_samples
from trees import MEANS, mixture_energy

STOPPED = 75
ALWAYS = ("-checkpoint_interval", 0)


class Job:
    """One command, with the result and the phases of a run that has no checkpoints."""

    def __init__(self, folder, interrupter, *command):
        self.folder, self.interrupter, self.command = folder, interrupter, command
        self.checkpoint, self.output = folder / "saved", folder / "result.h5"
        self.phases = self.finish()
        self.expected = contents(self.output)

    def finish(self, *options, **more):
        timings = self.folder / "timings.json"
        succeed(*self.command, "-o", self.output, "-timings", timings, *options, **more)
        return [phase["name"] for phase in json.loads(timings.read_text())["phases"][1:]]

    def interrupt(self, signal, phase, *options, saves=0, rank=0, ranks=1, ranks_a_host=0):
        env = {"SUBLEVEL_RANKS_A_COPY": str(ranks_a_host)} | preloading(
            self.interrupter, "INTERRUPT", signal=int(signal), phase=phase, saves=saves, rank=rank
        )
        self.output.unlink(missing_ok=True)
        arguments = (*self.command, "-o", self.output, "-checkpoint", self.checkpoint, *options)
        done = run(*arguments, ranks=ranks, env=env)
        assert done.returncode in ((-SIGKILL, 128 + SIGKILL) if signal == SIGKILL else (STOPPED,)), phase
        assert signal == SIGKILL or done.stderr.count("run the same command to resume") == 1
        assert not list(self.folder.glob("result.h5" if signal == SIGKILL else "result.h5*"))

    def resume(self, ranks=1, ranks_a_host=0):
        env = os.environ | {"SUBLEVEL_RANKS_A_COPY": str(ranks_a_host)}
        phases = self.finish("-checkpoint", self.checkpoint, ranks=ranks, env=env)
        np.testing.assert_equal(contents(self.output), self.expected)
        assert not self.checkpoint.exists()
        return phases

    def records(self, step):
        """The lengths of a step's saved records."""
        with h5py.File(self.checkpoint / f"{step}.checkpoint") as file:
            return file["index"][1::3]


@pytest.fixture(scope="module")
def interrupter(tmp_path_factory):
    return compile_model(tmp_path_factory.mktemp("library"), "tests/cli/interrupter.c")


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    """The last coordinate is redundant, which the method finds out and later phases use."""
    random = np.random.default_rng(1)
    x = MEANS[random.choice(3, size=12000, p=[0.6, 0.3, 0.1])] + random.normal(size=(12000, 2))
    path = tmp_path_factory.mktemp("input") / "samples.h5"
    return write_samples(path, np.c_[x, x.sum(1)], mixture_energy(x))


@pytest.fixture
def tree(tmp_path, interrupter, samples):
    return Job(tmp_path, interrupter, "tree", samples)


def test_a_tree_run_killed_in_each_phase(tree):
    assert len(tree.phases) >= 10
    for number, phase in enumerate(tree.phases):
        tree.interrupt((SIGKILL, SIGTERM, SIGUSR1)[number % 3], phase, rank=number % 2, ranks=1 + number % 2)
        repeated = tree.resume(ranks=2 - number % 2)
        linked = number >= tree.phases.index("weighing modes")
        assert ("linking neighbours" not in repeated) == linked, phase


def test_the_neighbour_search_keeps_its_blocks_through_several_restarts(tree):
    tree.interrupt(SIGKILL, "linking neighbours", *ALWAYS, saves=2)
    assert np.flatnonzero(tree.records("links")).tolist() == [0, 1]
    tree.interrupt(SIGTERM, "linking neighbours", *ALWAYS, saves=1, ranks=3)  # each rank adds two blocks
    assert np.flatnonzero(tree.records("links")).tolist() == list(range(8))
    tree.interrupt(SIGUSR1, "linking neighbours", *ALWAYS, saves=1)
    assert np.count_nonzero(tree.records("links")) == 10
    (tree.checkpoint / "links.checkpoint.1-0.part").write_text("left by a kill in mid-write")
    tree.resume(ranks=2)


@pytest.mark.parametrize("d", [3, 9])
def test_the_neighbour_search_resumes_on_other_hosts(tmp_path, interrupter, d):
    x = np.random.default_rng(d).normal(size=(60000, d))
    job = Job(tmp_path, interrupter, "tree", write_samples(tmp_path / "x.h5", x, (x**2).sum(1) / 2))
    saved = [0]
    for ranks, ranks_a_host in ((2, 1), (1, 0), (3, 2)):
        job.interrupt(SIGKILL, "linking neighbours", *ALWAYS, saves=1, ranks=ranks, ranks_a_host=ranks_a_host)
        saved.append(np.count_nonzero(job.records("links")))
    assert np.diff(saved).min() > 0 and saved[-1] < len(job.records("links"))
    job.resume(ranks=4, ranks_a_host=1)


@pytest.mark.parametrize("sampler", ["equi_energy", "tempering"])
def test_sampling_resumes_in_burn_in_and_after_it(tmp_path, interrupter, sampler):
    options = (
        "-model",
        "rastrigin",
        "-sampler",
        sampler,
        "-temperatures",
        "1,3",
        "-copies",
        1,
        "-draws",
        500,
    )
    job = Job(tmp_path, interrupter, "sample", *options)
    job.interrupt(SIGUSR1, "sampling", *ALWAYS, saves=3, ranks=2)
    in_burn_in = job.records("sampling").sum()
    job.interrupt(SIGKILL, "sampling", *ALWAYS, saves=30)
    assert job.records("sampling").sum() > in_burn_in
    job.resume(ranks=3)  # more ranks than chains


@pytest.mark.parametrize("method", ["adaptive", "bup"])
def test_explore_resumes_with_its_budget_as_it_was(tmp_path, interrupter, method):
    options = ("-model", "seven_modes", "-budget", "3e5", "-method", method)
    job = Job(tmp_path, interrupter, "explore", *options)
    job.interrupt(SIGTERM, "choosing a ladder")
    job.interrupt(SIGTERM, "sampling", *ALWAYS, saves=12, ranks=2)
    job.interrupt(SIGTERM, "relaxing barriers")
    assert "clustering rings" not in job.resume(ranks=2)


def test_the_pilot_run_and_refinement_are_not_done_twice(tmp_path, interrupter, monkeypatch):
    library = compile_model(tmp_path, "tests/cli/models/posteriors.c")
    job = Job(
        tmp_path, interrupter, "explore", "-model", library, "-model_argument", "product", "-draws", 100
    )
    monkeypatch.setenv("COUNT_CALLS", "1")

    def calls(*options):
        return int(re.search(r"calls (\d+)", run(*job.command, "-o", job.output, *options).stderr)[1])

    whole = calls()
    job.interrupt(SIGKILL, "choosing a ladder", *ALWAYS, saves=9, ranks=2)
    in_pilot = job.records("search").sum()
    job.interrupt(SIGTERM, "checking masses")
    assert job.records("search").sum() > in_pilot
    assert calls("-checkpoint", job.checkpoint) < whole / 20
    np.testing.assert_equal(contents(job.output), job.expected)


def test_a_second_sampling_run_resumes(tmp_path, interrupter):
    model = (
        "-model",
        compile_model(tmp_path, "tests/cli/models/posteriors.c"),
        "-model_argument",
        "stepping_stones",
    )
    job = Job(tmp_path, interrupter, "explore", *model, "-temperatures", "1,2", "-draws", 200)
    job.interrupt(SIGKILL, "sampling again", *ALWAYS, saves=20)
    assert job.records("resampling").all()
    job.resume(ranks=3)


def test_a_segmentation_is_not_flooded_twice(tmp_path, interrupter):
    (tmp_path / "dna.fa").write_text(">a\n" + "ACAACAAT" * 10 + "GGCGTGCC" * 10 + "\n")
    job = Job(tmp_path, interrupter, "segment", tmp_path / "dna.fa", "-draws", 200, "-max_change_points", 2)
    job.interrupt(SIGTERM, "weighing modes", ranks=2)
    assert "flooding" in set(job.phases) - set(job.resume())


def test_a_checkpoint_that_does_not_fit_is_refused_and_kept(tree, samples):
    tree.interrupt(SIGTERM, "clustering rings")
    saved = tree.checkpoint / "links.checkpoint"
    whole = saved.read_bytes()

    def message(*arguments, **more):
        text = refusal(*arguments, "-o", tree.output, "-checkpoint", tree.checkpoint, "-quiet", **more)
        assert str(tree.checkpoint) in text and "delete it" in text
        return text

    assert "made without -seed 2" in message("tree", samples, "-seed", 2)
    assert "made without -model rastrigin" in message("sample", "-model", "rastrigin")
    other = shutil.copy(samples, tree.folder / "other.h5")
    with h5py.File(other, "r+") as file:
        file["energy"][5] += 1e-9
    assert "other input" in message("tree", other)
    assert saved.read_bytes() == whole

    with h5py.File(saved, "r+") as file:
        file["format"][0] += 1
        places = [file[name].id.get_offset() + file[name].nbytes // 2 for name in ("records", "index")]
    assert "format version 3" in message("tree", samples)
    saved.write_bytes(whole[: len(whole) // 2])
    assert "cut off or damaged" in message("tree", samples, ranks=2)
    for place in places:
        saved.write_bytes(whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :])
        assert "cut off or damaged" in message("tree", samples, ranks=2)
    saved.write_bytes(whole)
    tree.resume()


def test_a_rebuilt_model_is_another_model(tmp_path, interrupter):
    library = compile_model(tmp_path, "tests/cli/models/minimal.c")
    job = Job(tmp_path, interrupter, "sample", "-model", library, "-temperatures", 1, "-draws", 200)
    job.interrupt(SIGTERM, "sampling", *ALWAYS, saves=1)
    library.write_bytes(library.read_bytes() + b"changed")
    assert "checksum" in refusal(*job.command, "-o", job.output, "-checkpoint", job.checkpoint, "-quiet")


def test_options_of_the_summary_may_change(tree):
    tree.interrupt(SIGTERM, "weighing modes", "-top", 1, "-json")
    assert "linking neighbours" not in tree.resume()


def test_a_stop_leaves_no_temporary_file(tree):
    tree.interrupt(SIGTERM, tree.phases[-1])


def test_only_our_own_files_are_deleted(tree, samples):
    (tree.folder / "notes.checkpoint").write_text("mine")
    tree.finish("-checkpoint", tree.folder)
    assert {path.name for path in tree.folder.iterdir()} == {"notes.checkpoint", "result.h5", "timings.json"}
    arguments = (
        "tree",
        samples,
        "-o",
        tree.output,
        "-quiet",
        "-checkpoint",
        tree.folder / "notes.checkpoint",
    )
    assert "cannot be used for checkpoints" in refusal(*arguments)
