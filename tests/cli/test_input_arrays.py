"""HDF5 and NumPy files, whole and damaged."""

import resource

import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from program import SANITIZED, write_samples
from reading import normal_draws, read, refused

X, ENERGY = normal_draws(120)
TABLE = np.column_stack([X, ENERGY])


def records(kind):
    table = np.zeros(len(X), np.dtype([("tag", "S3"), ("x", kind, 2), ("energy", kind)], align=True))
    table["x"], table["energy"] = X, ENERGY
    return table


def save_hdf5(path, **arrays):
    with h5py.File(path, "w", userblock_size=512) as file:
        file.update(arrays)


FILES = {
    "table.npy": (lambda path: np.save(path, TABLE), ["-energy", 3]),
    "fortran.npy": (lambda path: np.save(path, np.asfortranarray(TABLE.reshape(4, 30, 3))), ["-energy", 3]),
    "records.npy": (lambda path: np.save(path, records(">f8")), []),
    "stored.npz": (
        lambda path: np.savez(path, samples=X, samples_u=X / 9, log_prob=-ENERGY, seed=1, o=[{}]),
        [],
    ),
    "deflated.npz": (
        lambda path: np.savez_compressed(
            path, a=np.asfortranarray(X.reshape(30, 4, 2)), h=ENERGY.reshape(30, 4)
        ),
        ["-energy", "h"],
    ),
    "groups.h5": (
        lambda path: save_hdf5(
            path, **{"run/q": X.reshape(3, 40, 2), "run/u": ENERGY.reshape(3, 40), "run/p": X}
        ),
        ["-energy", "/run/u", "-coordinates", "q"],
    ),
    "pointwise.h5": (lambda path: save_hdf5(path, q=X, log_prob=-ENERGY, log_lik=X / 9), []),
    "scalars.h5": (lambda path: save_hdf5(path, x=X[:, 0], y=X[:, 1], energy=ENERGY), []),
}
CHAINS = {
    "fortran.npy": np.arange(120) // 30,
    "deflated.npz": np.arange(120) % 4,
    "groups.h5": np.arange(120) // 40,
}


@pytest.mark.parametrize("name", FILES)
def test_arrays(tmp_path, name):
    save, options = FILES[name]
    save(tmp_path / name)
    rows = read(tmp_path, tmp_path / name, *options, ranks=3 if name in CHAINS else 1)
    assert_array_equal(rows.x, X)
    assert_array_equal(rows.energy, ENERGY)
    assert_array_equal(rows.chain, CHAINS.get(name))


def test_number_types_and_hdf5_records(tmp_path):
    table = np.zeros(len(X), [("a", "i1"), ("b", ">u2"), ("c", "<i8"), ("d", "?"), ("energy", ">f4")])
    x = np.column_stack([30 * X[:, 0], 40_000 + 99 * X[:, 1], -1e12 * ENERGY, X[:, 0] > 0]).round()
    table["a"], table["b"], table["c"], table["d"], table["energy"] = *x.T, ENERGY
    np.save(tmp_path / "table.npy", table)
    save_hdf5(tmp_path / "table.h5", table=table)
    for name in "table.npy", "table.h5":
        rows = read(tmp_path, tmp_path / name)
        assert_array_equal(rows.x, x)
        assert_array_equal(rows.energy, ENERGY.astype("f4"))


def test_sample_files_share_one_ladder(tmp_path):
    index = np.arange(120)
    common = {"names": ["p", "q"], "period": [0, 30], "level": index % 2, "chain": 7 * (index % 3)}
    first = tmp_path / "1.h5"
    save_hdf5(first, x=X, energy=ENERGY, **common, **{"ladder/temperature": [2, 1]})
    second = write_samples(tmp_path / "2.h5", X, ENERGY, [1, 3], **common)
    rows = read(tmp_path, first, second)
    assert rows.names == ["p", "q"] and list(rows.period) == [0, 30]
    assert_array_equal(rows.level, np.hstack([index % 2, index % 2 + 1]))
    assert_array_equal(rows.chain, np.hstack([index % 3, index % 3 + 3]))


def test_zero_padding_is_no_minimum(tmp_path):
    rows = read(
        tmp_path, write_samples(tmp_path / "s.h5", np.pad(X, [(0, 30), (0, 0)]), np.pad(ENERGY, (0, 30)))
    )
    assert_array_equal(rows.energy, ENERGY)
    assert "30 such rows" in rows.warnings


def test_only_the_steps_taken_are_read(tmp_path):
    with h5py.File(tmp_path / "run.h5", "w") as file:
        file["mcmc/chain/model"] = np.pad(X.reshape(6, 1, 20, 2), [(0, 3), (0, 0), (0, 0), (0, 0)], "edge")
        file["mcmc/log_like"] = np.pad(-ENERGY.reshape(6, 1, 20), [(0, 3), (0, 0), (0, 0)])
        file["mcmc"].attrs.update(iteration=6, nwalkers=20)
    rows = read(tmp_path, tmp_path / "run.h5", "-burn_in", 1)
    assert_array_equal(rows.x, X[20:])


def test_a_tree_is_not_taken_for_samples(tmp_path):
    read(tmp_path, write_samples(tmp_path / "s.h5", X, ENERGY))
    assert "is a tree" in refused(tmp_path, tmp_path / "tree.h5")


def claim(path, rows, columns=2, **options):
    with h5py.File(path, "w") as file:
        file.create_dataset("x", (rows, columns), "f8", **options)
        file.create_dataset("energy", (rows,), "f8", **options)
        if options:
            file["energy"][:9] = 1


def edit(save, change):
    def make(path):
        save(path)
        path.write_bytes(change(path.read_bytes()))

    return make


def plain(path):
    write_samples(path, X, ENERGY)


def compressed(path):
    with h5py.File(path, "w") as file:
        file["energy"] = ENERGY
        file.create_dataset("x", data=X, compression="gzip")


def heap_with(offset, value):
    """Changes a byte of the heap that holds the names."""

    def change(data):
        at = data.index(b"GCOL") + offset
        return data[:at] + bytes([value]) + data[at + 1 :]

    return edit(lambda path: write_samples(path, X, ENERGY, names=["a", "b"]), change)


def archive(path):
    np.savez(path, energy=ENERGY, x=X)


def rows_as(count):
    return lambda data: data.replace(
        (120).to_bytes(8, "little") * 2, count.to_bytes(8, "little") * 2
    ).replace(np.array([120, 2] * 2).tobytes(), np.array([count, 2] * 2).tobytes())


FAULTS = {
    "cut.h5": (edit(plain, lambda data: data[:-99]), "cut off"),
    "no_groups.h5": (edit(plain, lambda data: data.replace(b"SNOD", b"????")), "damaged"),
    "bad_chunk.h5": (edit(compressed, lambda data: data[:-300] + bytes(9) + data[-291:]), "damaged"),
    "heap_overrun.h5": (heap_with(28, 11), "'names' has damaged strings"),
    "heap_loop.h5": (heap_with(73, 0), "'names' has damaged strings"),
    "inflated.h5": (edit(plain, rows_as(10**9)), "damaged"),
    "unwritten.h5": (lambda path: claim(path, 10**9), "does not hold that much"),
    "few_chunks.h5": (
        lambda path: claim(path, 10**13, chunks=True, compression="gzip"),
        "does not hold that much",
    ),
    "absurd.h5": (lambda path: claim(path, 2**50, 2**9, chunks=True), "impossible size"),
    "wide.h5": (lambda path: claim(path, 30, 10**9), "at most 100000"),
    "short.h5": (lambda path: write_samples(path, X, ENERGY[1:]), "x (120, 2)"),
    "level.h5": (
        lambda path: write_samples(path, X, ENERGY, [1, 2], level=np.arange(120) % 3),
        "a level is 2",
    ),
    "no_level.h5": (lambda path: write_samples(path, X, ENERGY, [1, 2]), "go together"),
    "frozen.h5": (lambda path: write_samples(path, X, ENERGY, [0]), "above 0"),
    "names.h5": (lambda path: write_samples(path, X, ENERGY, names=["a"]), "2 strings"),
    "either.h5": (lambda path: save_hdf5(path, a=X, b=X, energy=ENERGY), "-coordinates"),
    "which_axis.h5": (
        lambda path: save_hdf5(path, x=X.reshape(30, 2, 2, 2), logl=ENERGY.reshape(30, 2, 2), betas=[1, 0.5]),
        "which rows 'betas' belongs to",
    ),
    "cut.npy": (edit(lambda path: np.save(path, TABLE), lambda data: data[:-9]), "cut off"),
    "pickle.npy": (lambda path: np.save(path, TABLE.astype(object)), "pickled"),
    "cut.npz": (edit(archive, lambda data: data[:-99]), "cut off"),
    "flipped.npz": (
        edit(archive, lambda data: data[:500] + b"\x55" + data[501:]),
        "'energy' is cut off or damaged",
    ),
}


def cap_memory():
    """ASan reserves terabytes of address space, so it runs without the cap."""
    if not SANITIZED:
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))


@pytest.mark.parametrize("name", FAULTS)
def test_damage_is_named_within_a_gigabyte(tmp_path, name):
    make, expected = FAULTS[name]
    make(tmp_path / name)
    message = refused(tmp_path, tmp_path / name, preexec_fn=cap_memory)
    assert name in message and expected in message


@pytest.mark.parametrize("name", ["cut.h5", "bad_chunk.h5"])
def test_ranks_agree_on_damage(tmp_path, name):
    make, expected = FAULTS[name]
    make(tmp_path / name)
    assert expected in refused(tmp_path, tmp_path / name, ranks=3)


@pytest.mark.parametrize("ranks", [1, 3])
def test_an_array_called_time_is_a_coordinate_unless_it_is_a_clock(tmp_path, ranks):
    for time, names in ((X[:, 1], ["a", "time"]), (np.arange(120) % 60 / 8, ["a"])):
        np.savez(tmp_path / "run.npz", a=X[:, 0], time=time, energy=ENERGY)
        assert read(tmp_path, tmp_path / "run.npz", ranks=ranks).tree["names"] == names
