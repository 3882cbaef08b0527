"""A short, seeded pass of the fuzz targets. scripts/fuzz runs them for longer, guided by coverage."""

import random
import subprocess
from pathlib import Path

import pytest
from fuzz_seeds import SEEDS
from program import PROGRAM

TOKENS = [
    b"\n",
    b"\r",
    b'"',
    b",",
    b";",
    b" ",
    b"#",
    b"\0",
    b"\xff",
    b"-",
    b"1e999",
    b"nan",
    b"9" * 30,
    b"(",
    b"0",
]


def mutated(seed, rng):
    data = bytearray(seed)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        piece = rng.choice([rng.choice(TOKENS), rng.randbytes(1), data[other : other + 20], b""])
        data[at : at + rng.choice([0, len(piece), len(piece), 4, 10_000])] = piece
    return data


@pytest.mark.parametrize("target", SEEDS)
def test_damaged_input_gives_samples_or_a_message(tmp_path, target):
    rng = random.Random(1)
    seeds = SEEDS[target]()
    inputs = seeds + [mutated(rng.choice(seeds), rng) for _ in range(2000)]
    for number, data in enumerate(inputs):
        (tmp_path / str(number)).write_bytes(data)
    command = [Path(PROGRAM).with_name(f"fuzz_{target}"), *map(str, range(len(inputs)))]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=500)
    assert done.returncode == 0, done.stderr[-4000:]
    assert done.stderr.split()[-1] == str(len(inputs) - 1)
