"""Arrays laid out as a file would have them, so that the library reads them by that file's rules."""

import ctypes
import dataclasses
import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._context import Context
from ._errors import InputError
from ._library import Array, Type, encode, strings
from ._ranks import Ranks

_TYPES = {"float64": Type.DOUBLE, "float32": Type.FLOAT, "int64": Type.INT64}


def numbers(name: str, values: Any) -> NDArray[np.float64]:
    """What is masked or missing becomes NaN."""
    try:
        if hasattr(values, "isna") and getattr(values, "ndim", 0) == 1 and values.dtype.kind in "biufO":
            values = values.to_numpy(dtype=float, na_value=np.nan)
        array = np.ma.asarray(values)
        if array.dtype.kind in "biufO":
            return np.asarray(np.ma.filled(array.astype(float, copy=False), np.nan))
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not an array of real numbers: {error}") from error
    raise InputError(f"{name} is not an array of real numbers, but of {array.dtype}")


def _storable(values: Any) -> NDArray[Any]:
    """In the nearest type that the library takes; text for what is not numbers."""
    array = np.asarray(values)
    kinds = {"b": np.int64, "i": np.int64, "u": np.int64, "f": np.float32 if array.itemsize <= 4 else float}
    return np.asarray(array, dtype=kinds.get(array.dtype.kind, str), order="C")


@dataclasses.dataclass
class Held:
    label: str  # stands for a path in notes and messages
    format: str  # as -format names it
    arrays: dict[str, Any] = dataclasses.field(default_factory=dict)
    attributes: dict[tuple[str, str], Any] = dataclasses.field(default_factory=dict)
    aliases: dict[str, str] = dataclasses.field(default_factory=dict)  # the user's name for a column
    options: dict[str, Any] = dataclasses.field(default_factory=dict)  # unless the user gives them
    rows: tuple[int, ...] | None = None  # the shape of one more column, if there may be more
    prefix: str = ""  # of the name of such a column
    spread: bool = False  # whether other ranks may have more of its rows

    def add_column(self, name: str, values: Any) -> None:
        """A slash would start a group, so it goes in as a character that looks like one."""
        stored = name.replace("/", "\N{DIVISION SLASH}") if name not in ("", ".") else f"'{name}'"
        if stored in self.arrays:
            raise InputError(f"{self.label}: two columns are called {name!r}")
        self.arrays[stored] = values
        if stored != name:
            self.aliases[stored] = name

    def digest(self) -> bytes:
        digest = hashlib.sha256()
        for name, values in self.arrays.items():
            array = _storable(values)
            digest.update(ascii((name, array.shape)).encode())
            digest.update(array.data)
        return digest.digest()

    def without_rows(self) -> "Held":
        arrays = {name: values[:0] if np.ndim(values) else values for name, values in self.arrays.items()}
        return dataclasses.replace(self, arrays=arrays)

    def hand_over(self, context: Context, path: str) -> None:
        entries, kept = [], []
        with context.ranks.together():
            datasets = {(name, None): values for name, values in self.arrays.items()}
            for (name, attribute), values in [*datasets.items(), *self.attributes.items()]:
                array = _storable(values)
                kind = _TYPES.get(array.dtype.name, Type.TEXT)
                texts = strings(array.ravel().tolist() if kind == Type.TEXT else [])
                kept.append((array, texts))
                address = ctypes.addressof(texts) if kind == Type.TEXT else array.ctypes.data
                extent = (ctypes.c_int64 * array.ndim)(*array.shape)
                spread = self.spread and array.ndim > 0
                entries.append(
                    Array(
                        encode(name),
                        attribute and encode(attribute),
                        kind,
                        array.ndim,
                        extent,
                        address,
                        spread,
                    )
                )
        context.run("hold_arrays", encode(path), (Array * len(entries))(*entries), len(entries))


Source = Held | str


def pool(ranks: Ranks, own: list[Source]) -> list[Source]:
    """What all the ranks gave, as one list. What several give alike counts once. If each gave one table, they
    are parts of a whole, and stay where they are."""
    if ranks.size == 1:
        return own
    keys = ranks.gather([source.digest() if isinstance(source, Held) else source for source in own])
    counts = keys.index(keys[ranks.rank]) == ranks.rank
    table = own[0] if len(own) == 1 and isinstance(own[0], Held) and own[0].spread else None
    outlines = ranks.gather(table and table.without_rows())
    if any(outlines) and all(outline or not key for outline, key in zip(outlines, keys, strict=True)):
        return [table if table and counts else next(filter(None, outlines))]
    every = [source for sources in ranks.gather(own if counts else []) for source in sources]
    return [
        dataclasses.replace(source, spread=False) if isinstance(source, Held) else source for source in every
    ]
