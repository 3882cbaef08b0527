"""Submits every job script to a real, private Slurm."""

import json
import os
import shutil
import subprocess
import sys
import time
from xml.etree import ElementTree

import numpy as np
import pytest
from libraries import ROOT, compile_model
from program import SANITIZED, succeed, write_samples
from trees import MEANS, mixture_energy, show

pytestmark = [
    pytest.mark.skipif(SANITIZED, reason="tests the scripts, not the program"),
    pytest.mark.skipif(os.geteuid() != 0 and "CI" not in os.environ, reason="namespaces need root"),
]


class Slurm:
    def __init__(self, folder, holder, env):
        self.folder, self.holder, self.env = folder, holder, env
        self.scripts = shutil.copytree(ROOT / "jobscripts", folder / "job scripts")
        site = self.scripts / "site.sh"  # there is no default partition, so jobs need this edit
        site.write_text(
            site.read_text().replace("# export SBATCH_PARTITION=compute", "export SBATCH_PARTITION=ours")
        )

    def ask(self, *command):
        inside = ["nsenter", f"--net=/proc/{self.holder.pid}/ns/net", *map(str, command)]
        done = subprocess.run(
            inside, env=self.env, cwd=self.folder, capture_output=True, text=True, timeout=60
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def submit(self, script, *arguments, options=("--ntasks=2",)):
        sbatch = ("sbatch", "--parsable", *options, self.scripts / f"{script}.sbatch", *arguments)
        return self.ask("bash", "-c", 'source "$0" && "$@"', self.scripts / "site.sh", *sbatch)

    def wait_until(self, condition):
        deadline = time.monotonic() + 240
        while not condition():
            logs = [*self.folder.glob("*.log"), *self.folder.glob("*.out")]
            assert time.monotonic() < deadline, [log.read_text() for log in logs]
            time.sleep(0.3)

    def finish(self, job, state="COMPLETED"):
        """The job's output."""
        self.wait_until(lambda: not self.ask("squeue", "--noheader", "--jobs", job))
        log = "".join(path.read_text() for path in self.folder.glob(f"slurm-{job}[._]*"))
        assert set(self.ask("squeue", "-h", "-t", "all", "-j", job, "-o", "%T").split()) == {state}, log
        return log


@pytest.fixture(scope="module")
def slurm(tmp_path_factory):
    folder = tmp_path_factory.mktemp("slurm")
    env = {name: value for name, value in os.environ.items() if not name.startswith(("SLURM", "SBATCH"))}
    env["SLURM_CONF"] = str(folder / "slurm.conf")
    command = [
        "unshare",
        "--net",
        "--pid",
        "--kill-child",
        "--mount-proc",
        ROOT / "tests/cli/private_slurm.sh",
    ]
    with subprocess.Popen(
        command, env=env, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as holder:
        assert holder.stdout.readline() == "started\n"
        cluster = Slurm(folder, holder, env)
        cluster.wait_until(lambda: cluster.ask("sinfo", "--noheader", "--format=%T") == "idle")
        yield cluster


@pytest.fixture(scope="module")
def samples(slurm):
    random = np.random.default_rng(1)
    x = MEANS[random.integers(3, size=5000)] + random.normal(size=(5000, 2))
    return write_samples(slurm.folder / "my samples.h5", x, mixture_energy(x))


@pytest.fixture(scope="module")
def slow_sampling(slurm):
    return (
        "-model",
        compile_model(slurm.folder, "tests/cli/models/slow.c"),
        "-temperatures",
        "1,4",
        "-copies",
        1,
        "-draws",
        2000,
    )


@pytest.fixture(scope="module")
def jobs(slurm, samples, slow_sampling):
    """All at once, since most of their time is spent waiting."""
    random = np.random.default_rng(1)
    for name, length in (("a", 60), ("b", 80)):
        (slurm.folder / f"{name}.fa").write_text(f">{name}\n{''.join(random.choice(list('ACGT'), length))}\n")
    (slurm.folder / "list.txt").write_text("a.fa\nb.fa\n")
    array = ("--ntasks=1", "--array=1-2")
    ids = {
        "sample_and_tree": slurm.submit("sample_and_tree", "warned", *slow_sampling, "--", "-rings", 20),
        "cancelled": slurm.submit("sample_and_tree", "cancelled", *slow_sampling),
    }
    for name in ("warned", "cancelled"):
        slurm.wait_until((slurm.folder / name / "samples.h5.checkpoint").exists)
    slurm.ask("scancel", "--batch", "--signal=USR1", ids["sample_and_tree"])
    slurm.ask("scancel", ids["cancelled"])
    return ids | {
        "tree": slurm.submit("tree", "my tree", samples),
        "mistake": slurm.submit("tree", "mistake", "missing.h5", options=["--ntasks=1"]),
        "seeds": slurm.submit("seeds", "seeds", "-model", "seven_modes", "-budget", "1e5", options=array),
        "sequences": slurm.submit("sequences", "dna", "list.txt", "-draws", 200, options=array),
        "strong_scaling": slurm.submit("strong_scaling", "strong", samples, options=["--ntasks=3"]),
        "weak_scaling": slurm.submit(
            "weak_scaling", "weak", "-model", "seven_modes", "-temperatures", "1,9", "-draws", 1000
        ),
    }


def test_every_script_is_submitted_and_asks_for_the_signal(jobs):
    scripts = list((ROOT / "jobscripts").glob("*.sbatch"))
    assert {script.stem for script in scripts} == jobs.keys() - {"cancelled", "mistake"}
    assert all("\n#SBATCH --signal=B:USR1@" in script.read_text() for script in scripts)


def test_tree(slurm, jobs, samples):
    slurm.finish(jobs["tree"])
    succeed("tree", samples, "-o", slurm.folder / "alone.h5")
    assert show(slurm.folder / "my tree/tree.h5")["nodes"] == show(slurm.folder / "alone.h5")["nodes"]


def test_a_mistake_fails_the_job(slurm, jobs):
    assert "sublevel: missing.h5" in slurm.finish(jobs["mistake"], "FAILED")


def test_arrays(slurm, jobs):
    for script, name in (("seeds", "seeds/seed"), ("sequences", "dna/sequence")):
        slurm.finish(jobs[script])
        first, second = (show(slurm.folder / f"{name}_{number}.h5")["nodes"] for number in (1, 2))
        assert first and second and first != second


@pytest.mark.parametrize("kind, counts", [("strong", [1, 2, 3]), ("weak", [1, 2])])
def test_scaling_studies(slurm, jobs, kind, counts):
    slurm.finish(jobs[f"{kind}_scaling"])
    folder = slurm.folder / kind
    table = subprocess.check_output([sys.executable, slurm.scripts / "scaling_report.py", folder], text=True)
    rows = [line.split(" | ") for line in table.splitlines() if line.startswith("| linking neighbours")]
    runs = [json.loads((folder / f"{kind}_{count}.json").read_text())["phases"] for count in counts]
    seconds = np.array(
        [max(p["wall_seconds"]) for run in runs for p in run if p["name"] == "linking neighbours"]
    )
    speed_up = seconds[0] / seconds * (counts if kind == "weak" else 1)
    assert [int(row[1]) for row in rows] == counts
    assert [float(row[3]) for row in rows] == pytest.approx(speed_up, abs=0.006)
    assert ElementTree.parse(folder / f"{kind}_scaling.svg").getroot().tag.endswith("svg")


def test_a_cancelled_job_saves_and_is_not_requeued(slurm, jobs):
    slurm.finish(jobs["cancelled"], "CANCELLED")
    assert (slurm.folder / "cancelled/samples.h5.checkpoint/sampling.checkpoint").exists()


def test_a_warned_job_saves_requeues_and_resumes(slurm, jobs, slow_sampling):
    log = slurm.finish(jobs["sample_and_tree"])
    assert "run the same command to resume" in log
    assert "Restarts=1" in slurm.ask("scontrol", "show", "job", jobs["sample_and_tree"])
    succeed("sample", *slow_sampling, "-o", slurm.folder / "samples.h5")
    succeed("tree", slurm.folder / "samples.h5", "-rings", 20, "-o", slurm.folder / "unbroken.h5")
    assert show(slurm.folder / "warned/tree.h5")["nodes"] == show(slurm.folder / "unbroken.h5")["nodes"]
    assert {path.name for path in (slurm.folder / "warned").iterdir()} == {"samples.h5", "tree.h5"}
