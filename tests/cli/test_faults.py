"""Faults of the machine: none may hang or crash a run, or damage an earlier output."""

import os
import resource
import subprocess
from signal import SIGKILL

import h5py
import numpy as np
import pytest
from libraries import compile_model, preloading
from program import PROGRAM, contents, refusal, run, succeed, write_samples
from trees import MEANS, mixture_energy

EARLIER = b"an earlier result"
SAMPLING = ("sample", "-model", "seven_modes", "-temperatures", "1,4", "-draws", 3000, "-thin", 1)


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    random = np.random.default_rng(1)
    x = MEANS[random.choice(3, size=20000)] + random.normal(size=(20000, 2))
    succeed("tree", write_samples(folder / "samples.h5", x, mixture_energy(x)), "-o", folder / "tree.h5")
    succeed(*SAMPLING, "-o", folder / "drawn.h5")
    return folder


@pytest.fixture
def disk(tmp_path):
    """A function that mounts a file system of so many KiB, and gives its folder."""
    folder = tmp_path / "disk"
    folder.mkdir()

    def mount(size):
        if subprocess.run(["mount", "-t", "tmpfs", "-o", f"size={size}k", "tmpfs", folder]).returncode:
            pytest.skip("mounting a small disk needs root")
        return folder

    yield mount
    subprocess.run(["umount", folder])


@pytest.mark.parametrize(
    ("command", "name", "room", "ranks"),
    [
        (("tree", "samples.h5"), "tree.h5", 500, 3),
        (("tree", "samples.h5"), "tree.h5", 500, 1),
        (("tree", "samples.h5"), "tree.h5", 4, 1),
        (("tree", "samples.h5"), "tree.h5", 4, 2),
        (("tree", "samples.h5", "-no_samples"), "tree.h5", 76, 2),
        (SAMPLING, "samples.h5", 600, 2),
        (("plot", "tree.h5"), "report.html", 24, 1),
        (("export", "tree.h5", "-format", "csv"), "all.csv", 500, 2),
    ],
)
def test_a_full_disk(inputs, disk, command, name, room, ranks):
    output = disk(room) / name
    output.write_bytes(EARLIER)
    said = refusal(*command, "-o", output, "-quiet", ranks=ranks, cwd=inputs)
    assert name in said and "space" in said and said.count("\n") == 1
    assert list(output.parent.iterdir()) == [output] and output.read_bytes() == EARLIER


@pytest.mark.parametrize("ranks", [3, 1])
def test_a_full_disk_on_which_space_cannot_be_claimed(inputs, disk, tmp_path, ranks):
    output = disk(300) / "tree.h5"
    output.write_bytes(EARLIER)
    env = preloading(compile_model(tmp_path, "tests/cli/no_fallocate.c"), "")
    assert "writing failed" in refusal("tree", inputs / "samples.h5", "-o", output, ranks=ranks, env=env)
    assert list(output.parent.iterdir()) == [output] and output.read_bytes() == EARLIER


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_file_is_synced_on_every_rank_before_it_replaces_another(inputs, tmp_path, ranks):
    env = preloading(compile_model(tmp_path, "tests/cli/failing_sync.c"), "")
    output = tmp_path / "out" / "tree.h5"
    output.parent.mkdir()
    output.write_bytes(EARLIER)
    assert "Input/output error" in refusal("tree", inputs / "samples.h5", "-o", output, ranks=ranks, env=env)
    assert list(output.parent.iterdir()) == [output] and output.read_bytes() == EARLIER


def test_a_limit_on_file_size(inputs, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))

    assert "too large" in refusal("tree", inputs / "samples.h5", cwd=tmp_path, preexec_fn=limit)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("option", ["-checkpoint", "-timings"])
def test_a_full_disk_for_the_jobs_own_files(inputs, disk, tmp_path, option):
    earlier = disk(4) / "earlier"
    earlier.write_bytes(EARLIER)
    target = earlier if option == "-timings" else earlier.with_name("saved")
    done = run("tree", inputs / "samples.h5", option, target, "-quiet", ranks=2, cwd=tmp_path)
    assert done.returncode == 1 and "space" in done.stderr
    assert earlier.read_bytes() == EARLIER and not list(earlier.parent.rglob("*.part"))


@pytest.mark.parametrize("rank", [1, 0])
def test_a_rank_killed_while_writing(inputs, tmp_path, rank):
    output = tmp_path / "tree.h5"
    output.write_bytes(EARLIER)
    library = compile_model(tmp_path, "tests/cli/interrupter.c")
    env = preloading(
        library, "INTERRUPT", signal=int(SIGKILL), phase="writing the tree", writes=20, rank=rank
    )
    assert run("tree", inputs / "samples.h5", "-o", output, ranks=2, env=env).returncode == 128 + SIGKILL
    assert output.read_bytes() == EARLIER
    (unfinished,) = tmp_path.glob("*.part")
    assert unfinished.name in refusal("show", unfinished)


@pytest.mark.parametrize("stream", ["stdout", "stderr"])
def test_a_closed_pipe_costs_no_result(inputs, tmp_path, stream):
    reader, writer = os.pipe()
    os.close(reader)
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, stream: writer}
    command = [PROGRAM, "tree", inputs / "samples.h5", "-timings", "timings.json"]
    done = subprocess.run(command, cwd=tmp_path, **streams)
    assert done.returncode == (stream == "stdout") and not done.stderr
    assert subprocess.run([PROGRAM, "tree", "missing"], cwd=tmp_path, **streams).returncode == 1
    os.close(writer)
    np.testing.assert_equal(contents(tmp_path / "tree.h5"), contents(inputs / "tree.h5"))
    assert (tmp_path / "timings.json").exists()


@pytest.mark.parametrize(
    ("name", "ranks"), [("x", 3), ("energy", 1), ("level", 1), ("ladder/temperature", 2)]
)
def test_a_changed_bit_in_a_sample_file_that_we_wrote(inputs, tmp_path, name, ranks):
    path, data = tmp_path / "drawn.h5", bytearray((inputs / "drawn.h5").read_bytes())
    with h5py.File(inputs / "drawn.h5") as file:
        data[file[name].id.get_offset() + file[name].nbytes // 2] ^= 1
    path.write_bytes(data)
    assert f"'{name}' does not match its checksum" in refusal("tree", path, ranks=ranks, cwd=tmp_path)
    with h5py.File(path, "r+") as file:
        del file[name].attrs["sublevel_checksum"]
    succeed("tree", path, cwd=tmp_path)


def test_a_sample_file_from_a_newer_version(tmp_path):
    with h5py.File(tmp_path / "future.h5", "w") as file:
        file.attrs["sublevel_format"] = 2
    assert "use a newer sublevel" in refusal("tree", "future.h5", cwd=tmp_path, ranks=2)


@pytest.mark.parametrize("name", ["12:30", "/".join(["long" * 25] * 4), "ufs:a b%s"], ids=range(3))
def test_paths_that_mpi_io_treats_specially(inputs, tmp_path, name):
    (tmp_path / name).mkdir(parents=True)
    (tmp_path / name / "samples.h5").symlink_to(inputs / "samples.h5")
    succeed("tree", f"{name}/samples.h5", "-o", f"{name}/tree.h5", ranks=2, cwd=tmp_path)
    assert np.array_equal(
        *(contents(folder / "tree.h5")["samples/leaf"] for folder in (inputs, tmp_path / name))
    )
