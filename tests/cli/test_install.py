"""The installed program and library, used from outside the checkout."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from program import PROGRAM, SANITIZED

pytestmark = pytest.mark.skipif(SANITIZED, reason="a plain program cannot load a sanitized library")


def output_of(*command, **more):
    return subprocess.run(
        list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True, **more
    ).stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    output_of("cmake", "--install", Path(PROGRAM).parent, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved")


def test_the_example_finds_the_stationary_points_of_its_double_well(prefix, tmp_path):
    output_of(
        "cmake",
        "-S",
        prefix / "share/sublevel/examples/simulation",
        "-B",
        tmp_path,
        f"-DCMAKE_PREFIX_PATH={prefix}",
    )
    output_of("cmake", "--build", tmp_path)
    lines = output_of(os.environ["MPIEXEC"], "-n", 2, tmp_path / "simulation").splitlines()
    places = np.sort(np.roots([12, 0, -12, 0.5]))[[0, 2, 1]]
    assert [line.split()[0] for line in lines] == ["minimum", "minimum", "barrier"]
    assert [float(line.split()[1]) for line in lines] == pytest.approx(
        3 * (places**2 - 1) ** 2 + places / 2, abs=0.005
    )


def test_pkg_config_is_enough_to_link(prefix, tmp_path):
    environment = os.environ | {"PKG_CONFIG_PATH": str(next(prefix.rglob("pkgconfig")))}
    flags = output_of("pkg-config", "--cflags", "--libs", "sublevel", env=environment).split()
    output_of(
        "mpicc", prefix / "share/sublevel/examples/simulation/simulation.c", *flags, "-lm", cwd=tmp_path
    )
    assert "libsublevel.so.1" in output_of("readelf", "-d", tmp_path / "a.out")


def test_only_the_public_interface_is_exported(prefix):
    symbols = output_of(
        "nm", "-D", "--defined-only", "--format=just-symbols", next(prefix.rglob("libsublevel.so"))
    )
    headers = "".join(path.read_text() for path in prefix.rglob("*.h"))
    assert [name for name in symbols.split() if f"{name}(" not in headers] == []


@pytest.mark.parametrize(
    ("words", "offered"),
    [("ex", "explore export"), ("tree -ring", "-rings -ring_size"), ("tree -method b", "bup")],
)
def test_completion_asks_the_installed_program(prefix, words, offered):
    script = """source "$1"; COMP_WORDS=("${@:2}"); COMP_CWORD=$(($# - 2))
                _sublevel "$2"; echo "${COMPREPLY[@]}" """
    completion = prefix / "share/bash-completion/completions/sublevel"
    assert (
        output_of("bash", "-c", script, "bash", completion, prefix / "bin/sublevel", *words.split()).strip()
        == offered
    )
