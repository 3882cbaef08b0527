"""-timings, -log_view and -dry_run."""

import json
import os
import re

import h5py
import numpy as np
import pytest
from program import SANITIZED, refusal, succeed, write_samples

COUNT, DIMENSION = 200_000, 4


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    x = np.random.default_rng(1).normal(size=(COUNT, DIMENSION))
    return write_samples(tmp_path_factory.mktemp("input") / "samples.h5", x, (x**2).sum(1) / 2)


def measure(samples, ranks, **settings):
    timings = samples.with_name("timings.json")
    options = ("-o", samples.with_name("tree.h5"), "-timings", timings, "-log_view")
    log = succeed("tree", samples, *options, ranks=ranks, env=os.environ | settings)
    found = json.loads(timings.read_text())
    assert (found["command"], found["ranks"]) == ("tree", ranks)
    return {phase.pop("name"): phase for phase in found["phases"]}, log


@pytest.fixture(scope="module")
def alone(samples):
    return measure(samples, 1)


def peak(phases):
    return max(sum(phase["peak_memory_bytes"]) for phase in phases.values())


def test_both_reports_list_the_phases(alone):
    phases, log = alone
    assert {"starting", "reading", "linking neighbours"} <= phases.keys()
    for name in list(phases)[1:]:
        assert re.search(rf"^ *\d+: +{name}: ", log, re.MULTILINE), name
    for field in ("bytes_sent", "messages_sent", "collective_calls"):
        assert all(phase[field] == [0] for phase in phases.values())


def test_traffic_with_and_without_sharing(samples, alone):
    together, apart = measure(samples, 3)[0], measure(samples, 3, SUBLEVEL_RANKS_A_COPY="1")[0]
    assert together.keys() == alone[0].keys()
    assert all(len(values) == 3 for phase in together.values() for values in phase.values())
    # Two energies in three belong to another rank's rings, and two points in three to another's share.
    assert sum(together["dealing rings"]["bytes_sent"]) > 0.6 * COUNT * 8
    assert min(together["dealing rings"]["messages_sent"]) >= 2
    calls = together["dealing rings"]["collective_calls"]
    assert calls[0] == calls[1] == calls[2] > 0
    coordinates = COUNT * DIMENSION * 8
    assert 0.6 * coordinates < sum(apart["indexing samples"]["bytes_sent"]) < 2 * coordinates
    sent = [sum(run["linking neighbours"]["bytes_sent"]) for run in (together, apart)]
    assert 10 * sent[0] < sent[1] < 2 * coordinates


@pytest.mark.skipif(SANITIZED, reason="the sanitizer takes memory of its own")
def test_three_hosts_hold_no_more_copies_than_one(tmp_path):
    """With enough samples that the buffers, and pages shared with other processes, count for little."""
    x = np.random.default_rng(2).normal(size=(1_500_000, DIMENSION))
    samples = write_samples(tmp_path / "samples.h5", x, (x**2).sum(1) / 2)
    together, apart = measure(samples, 3)[0], measure(samples, 3, SUBLEVEL_RANKS_A_COPY="1")[0]
    assert peak(apart) - peak(together) < x.nbytes


def test_the_timings_replace_nothing(samples):
    output = samples.with_name("tree.h5")
    assert "would replace" in refusal("tree", samples, "-o", output, "-timings", output, status=2)
    assert "would replace" in refusal("tree", samples, "-o", output, "-timings", samples, status=2)


def dry_run(folder, *arguments, **more):
    text = succeed(*arguments, "-o", folder / "unwritten.h5", "-dry_run", **more)
    assert not (folder / "unwritten.h5").exists()
    return text


@pytest.mark.skipif(SANITIZED, reason="the sanitizer takes memory of its own")
def test_a_dry_run_foretells_the_memory(tmp_path, samples, alone):
    megabytes = re.search(r"^ +1 +1 +(\d+) MB", dry_run(tmp_path, "tree", samples), re.MULTILINE)[1]
    assert 0.75 < 1e6 * int(megabytes) / peak(alone[0]) < 2


def test_a_dry_run_counts_the_samples_that_would_be_used(tmp_path, samples):
    assert dry_run(tmp_path, "tree", samples, samples, ranks=2).startswith("400,000 samples in 4 dimensions")
    assert dry_run(tmp_path, "tree", samples, "-thin", 10).startswith("20,000 samples")
    assert "default method" in dry_run(tmp_path, "tree", samples, "-method", "bup")
    (tmp_path / "table.csv").write_text("a,energy\n" + "".join(f"{i / 8},{i * i}\n" for i in range(50)))
    assert dry_run(tmp_path, "tree", tmp_path / "table.csv").startswith("50 samples in 1 dimension\n")


def test_a_dry_run_does_not_read_a_huge_file(tmp_path):
    with h5py.File(tmp_path / "huge.h5", "w") as file:
        file.create_dataset("x", (10**10, 6), float, chunks=True)
        file.create_dataset("energy", (10**10,), float, chunks=True)
    text = dry_run(tmp_path, "tree", tmp_path / "huge.h5")
    assert text.startswith("10,000,000,000 samples") and re.search(r"^ 1024 +16 ", text, re.MULTILINE)
    rows = re.findall(r"^ *(\d+) +(\d+) +([\d.]+) GB", text, re.MULTILINE)
    gigabytes = {(int(ranks), int(nodes)): float(memory) for ranks, nodes, memory in rows}
    assert 480 / 64 < gigabytes[4096, 64] < gigabytes[64, 1] / 50  # the coordinates alone take 480 GB


def test_a_dry_run_plans_the_sampling_without_doing_it(tmp_path):
    ladder = ("-model", "seven_modes", "-temperatures", "1,2,4", "-copies", 2)
    text = dry_run(tmp_path, "sample", *ladder, "-draws", "1e9")
    assert text.startswith("6,000,000,000 samples in 2 dimensions") and "6 chains" in text
    text = dry_run(tmp_path, "explore", "-model", "seven_modes", ranks=2)
    assert "is a guess" in text and "-budget" in text
