"""Arrays and tables, as a file of named arrays."""

import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ._errors import InputError, UsageError
from ._held import Held, numbers

# Of the levels of an index, these say how the rows were drawn.
_TELLING_LEVELS = ("chain", "walker", "weight", "weights", "log_weight")


def add_coordinates(held: Held, x: Any, names: Sequence[str] | None) -> None:
    """The last axis of x runs over coordinates, unless it is the only one."""
    x = numbers(held.label, x)
    if x.ndim == 0 or x.shape[-1:] == (0,) and x.ndim > 1:
        raise InputError(
            f"{held.label} has the shape {x.shape}, and needs a row of coordinates for each sample"
        )
    table = x[:, None] if x.ndim == 1 else x
    held.rows = table.shape[:-1]
    if names is not None and (isinstance(names, str) or len(names) != table.shape[-1]):
        raise UsageError(f"names must be a list of {table.shape[-1]}, one for each coordinate")
    if names is not None and table.ndim == 2:
        for j, name in enumerate(names):
            held.add_column(str(name), table[:, j])
        held.options["coordinates"] = f"1-{len(names)}"
    else:  # with axes for chains, and perhaps no energy, only the whole array shows which axes are which
        held.arrays["x"], held.options["coordinates"] = x, "x"
        held.aliases |= {f"x[{j}]": str(name) for j, name in enumerate(() if names is None else names)}


def from_array(x: Any, names: Sequence[str] | None) -> Held:
    held = Held("the array", "hdf5")
    add_coordinates(held, x, names)
    held.spread = held.rows is not None and len(held.rows) == 1
    return held


def is_table(given: Any) -> bool:
    return isinstance(given, Mapping) or hasattr(given, "columns") or bool(_fields_of(given))


def _fields_of(given: Any) -> Sequence[str]:
    return getattr(getattr(given, "dtype", None), "names", None) or ()


def columns_of(table: Any) -> list[tuple[str, Any]]:
    if hasattr(table, "items"):
        columns = list(table.items())
    else:
        columns = [(name, table[name]) for name in _fields_of(table) or table.columns]
    for level in getattr(getattr(table, "index", None), "names", ()):
        if level in _TELLING_LEVELS and all(name != level for name, _ in columns):
            columns.append((level, table.index.get_level_values(level)))
    return [(str(name), values) for name, values in columns]


def chain_numbers(name: str, values: Any) -> Any:
    """Chains may have names. A name's number depends on it alone, so that ranks agree on it."""
    try:
        return numbers(name, values)
    except InputError:
        labels, places = np.unique(np.asarray(values, dtype=str), return_inverse=True)
        codes = [zlib.crc32(text) * 2**16 + zlib.adler32(text) % 2**16 for text in np.char.encode(labels)]
        return np.array(codes, dtype=float)[places].reshape(np.shape(values))


def from_table(table: Any, chain: Any) -> Held:
    """`chain` is the option of that name. A column that is not numbers goes in as one word, so that the notes
    say that it was left out."""
    held = Held("the table", "hdf5")
    for name, values in columns_of(table):
        is_chain = name == chain if isinstance(chain, str) else name.lower() in ("chain", "walker")
        try:
            held.add_column(name, (chain_numbers if is_chain else numbers)(name, values))
        except InputError:
            held.add_column(name, "text")
    shapes = [np.shape(values) for values in held.arrays.values() if np.ndim(values) > 0]
    if not shapes:
        raise InputError("the table has no column of numbers")
    if len(lengths := {shape[0] for shape in shapes if len(shape) == 1}) > 1:
        raise InputError(f"the table's columns differ in length: {sorted(lengths)}")
    held.rows = min(shapes, key=len)
    held.spread = len(held.rows) == 1 and all(shape[:1] == held.rows for shape in shapes)
    return held


def add_role(held: Held, option: str, values: Any) -> str:
    """Adds the array that was given for an option such as log_density, and gives its column's name."""
    if held.rows is None:
        raise UsageError(f"{option} cannot be an array with {held.label}; give its samples as an array too")
    array = (chain_numbers if option == "chain" else numbers)(option, values)
    array = array[..., 0] if array.shape == (*held.rows, 1) else array
    may_repeat = array.ndim == len(held.rows) > 1 and option not in (
        "energy",
        "log_density",
        "log_likelihood",
    )
    if may_repeat and all(size in (1, wanted) for size, wanted in zip(array.shape, held.rows, strict=True)):
        array = np.broadcast_to(array, held.rows)
    if array.shape != held.rows:
        raise InputError(
            f"{option} has the shape {array.shape}, but the samples of {held.label} have {held.rows}; "
            "give one value for each sample, and put the coordinates on the last axis"
        )
    name = held.prefix + option
    while name.lower() in map(str.lower, held.arrays):
        name += "'"
    held.arrays[name] = array
    return name
