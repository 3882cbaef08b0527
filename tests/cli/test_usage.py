"""The command line, and what it says to mistakes."""

import json

import numpy as np
import pytest
from program import refusal, run, succeed, write_samples

COMMANDS = ["tree", "sample", "explore", "segment", "show", "plot", "export"]


@pytest.fixture
def samples(tmp_path):
    x = np.random.default_rng(0).normal(size=(500, 2))
    return write_samples(tmp_path / "samples.h5", x, (x**2).sum(1) / 2)


@pytest.mark.parametrize("command", COMMANDS)
def test_help_is_short_and_has_an_example(command):
    text = succeed(command, "-help")
    assert text.count(f"sublevel {command}") >= 2
    assert len(text.splitlines()) <= 100
    assert command in succeed("--help")


def test_no_command_and_a_misspelt_one():
    assert run().returncode == 2
    assert "did you mean 'tree'" in refusal("tre", status=2)


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["-ringz", "3"], "did you mean -rings"),
        (["-rings", "3x"], "-rings"),
        (["-rings"], "needs a value"),
        (["-fraction", "2"], "-fraction"),
        (["-method", "best"], "adaptive"),
    ],
)
def test_bad_usage(samples, options, words, ranks):
    assert words in refusal("tree", samples, *options, status=2, ranks=ranks, cwd=samples.parent)
    assert list(samples.parent.iterdir()) == [samples]


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize(
    ("x", "energy", "words"),
    [
        (np.arange(10.0).reshape(5, 2), np.arange(5.0), "too few samples"),
        (np.arange(200.0).reshape(100, 2), np.ones(100), "all energies are equal"),
        (np.arange(200.0).reshape(100, 2) % 4, np.arange(100.0) % 2, "sampler moves"),
        (np.ones((100, 2)), np.arange(100.0), "coordinates"),
    ],
)
def test_samples_that_hold_no_landscape(tmp_path, x, energy, words, ranks):
    path = write_samples(tmp_path / "samples.h5", x, energy)
    assert words in refusal("tree", path, ranks=ranks, cwd=tmp_path)
    assert list(tmp_path.iterdir()) == [path]


def test_weights_that_overflow(samples):
    assert "overflow" in refusal("tree", samples, "-sampled_at", 1e-308, cwd=samples.parent, ranks=2)


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_output_is_checked_before_the_input_is_read(tmp_path, ranks):
    assert "nowhere" in refusal(
        "tree", tmp_path / "missing.h5", "-o", tmp_path / "nowhere/tree.h5", ranks=ranks
    )


def test_the_output_never_replaces_an_input(samples):
    before, link = samples.read_bytes(), samples.with_name("link.h5")
    link.symlink_to(samples)
    assert run("tree", link, "-o", samples).returncode in (1, 2)
    assert samples.read_bytes() == before


@pytest.mark.parametrize("option", ["-model", "-t_data", "-metric", "-options_file"])
def test_nor_a_file_that_an_option_names(samples, option):
    path = samples.with_name("precious")
    path.write_text("-seed 1\n")
    assert "replace an input" in refusal("tree", samples, option, path, "-o", path, status=2)


@pytest.mark.parametrize(("name", "text"), [("options", "-method bup\n"), ("options.yaml", "method: bup\n")])
def test_options_come_in_every_form(samples, name, text):
    def method(*options):
        return json.loads(succeed("tree", samples, "-json", *options, cwd=samples.parent))["method"]

    samples.with_name(name).write_text(text)
    assert method("-options_file", name) == method("--method=bup") == method("--method", "bup") == "bup"
    assert method("-options_file", name, "-method", "adaptive") == "adaptive"
