"""A tree, and all that can be asked of it."""

import collections
import contextlib
import copy
import ctypes
import functools
import html
import json
import os
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from ._context import Context, open_context
from ._errors import FileError, InputError, TreeWarning, UsageError
from ._library import Drawing, Handle, Rows, Step, encode, strings
from ._options import refuse_unknown
from ._ranks import ALONE, Ranks
from ._records import Barrier, Integers, Interval, Mode, Reals, Samples, interval_of

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Path = str | os.PathLike[str]

VIEW = ("temperature", "truncation", "min_depth", "top")
_ROW_TYPES = {"leaf": np.int32, "chain": np.int32, "weight": float, "energy": float, "x": float}


class Stored:
    """The library's tree, with the files that it came from."""

    def __init__(self, handle: Handle, ranks: Ranks, inputs: list[str], path: str | None = None) -> None:
        self.handle, self.ranks, self.path = handle, ranks, path
        self.inputs = [os.path.abspath(name) for name in inputs]
        self.stamp = self.stamp_now()

    def stamp_now(self) -> tuple[int, ...] | None:
        try:
            about = os.stat(self.path or "")
        except OSError:
            return None
        return about.st_ino, about.st_size, about.st_mtime_ns

    @contextlib.contextmanager
    def asked(self, step: Step, options: dict[str, Any], of_samples: bool = True) -> Iterator[Context]:
        """Every rank has the nodes, so only a question about the samples is collective."""
        if of_samples:
            with self.ranks.together():
                if self.stamp != self.stamp_now():
                    raise FileError(f"{self.path}: has changed or gone since it was loaded; load it again")
        with open_context(self.ranks if of_samples else ALONE, (step,), options) as context:
            yield context

    def target(self, context: Context, path: Path, keep_own_file: bool = True) -> bytes:
        """A path that can be written, and is none of the inputs."""
        name = encode(os.fsdecode(path))
        inputs = self.inputs + ([self.path] if self.path and keep_own_file else [])
        context.run("check_output", name, strings(inputs), len(inputs))
        return name


class Tree:
    """The modes of a distribution and the barriers between them, from `tree`, `explore` or `load`.

    Modes are numbered from 0 by rising energy, and barriers after them. On a communicator, what needs the
    samples or writes a file is collective, and every rank gets the whole answer. The rest is local.
    """

    def __init__(self, stored: Stored, view: dict[str, Any]) -> None:
        self._stored, self._view = stored, view
        self._json = json.loads(self._show(json=True))

    def _show(self, **options: Any) -> str:
        with self._stored.asked(Step.SHOW, self._view | options, options.get("mode") is not None) as context:
            return context.text("tree_show", self._stored.handle)

    def _draw(self, form: Drawing, **options: Any) -> str:
        with self._stored.asked(Step.PLOT, self._view | options, bool(options.get("corner"))) as context:
            return context.text("tree_draw", self._stored.handle, form)

    @property
    def modes(self) -> list[Mode]:
        return [Mode.of(node) for node in self._json["nodes"] if node["kind"] == "minimum"]

    @property
    def barriers(self) -> list[Barrier]:
        """There are none between modes that no samples join."""
        children = collections.defaultdict(list)
        for node in self._json["nodes"]:
            children[node["parent"]].append(node["id"])
        return [
            Barrier.of(node, children[node["id"]])
            for node in self._json["nodes"]
            if node["kind"] == "barrier"
        ]

    @property
    def probabilities(self) -> Reals:
        """Of each of `modes`; they sum to 1."""
        return np.array([mode.probability for mode in self.modes], dtype=float)

    @property
    def names(self) -> list[str]:
        """Of the coordinates."""
        return list(self._json["names"])

    @property
    def is_marginal(self) -> bool:
        """Whether the energies are free energies, estimated from the samples."""
        return bool(self._json["marginal"])

    @property
    def log_z(self) -> float | None:
        """The log of the integral of exp(-h), or a nested sampler's evidence; None if it is not known."""
        value: float | None = self._json["log_z"]
        return value

    @property
    def log_z_interval(self) -> Interval | None:
        return interval_of(self._json["log_z_interval"])

    @property
    def notes(self) -> list[str]:
        """How the input was understood, and how the tree was made."""
        return list(self._json["notes"])

    @property
    def warnings(self) -> list[TreeWarning]:
        """The reasons to doubt it."""
        return list(map(TreeWarning, self._json["warning_codes"], self._json["warnings"]))

    def at(self, temperature: float | None = None, **options: Any) -> "Tree":
        """The same tree weighed by exp(-h / temperature), or with `truncation`; or folded by `min_depth` and
        `top`. Nodes keep their numbers."""
        refuse_unknown(options, VIEW)
        options |= {} if temperature is None else {"temperature": temperature}
        return announce(Tree(self._stored, self._view | options), len(self.warnings))

    def _rows(self, *wanted: str) -> dict[str, NDArray[Any]]:
        with self._stored.asked(Step.SHOW, self._view) as context:
            count = ctypes.c_int64()
            context.run("tree_row_count", self._stored.handle, count)
            if count.value == 0:
                raise InputError(f"{self._stored.path}: holds no samples, as it was saved with no_samples")
            with context.ranks.together():
                held = count.value if context.ranks.rank == 0 else 0
                shapes = {name: (held, len(self.names)) if name == "x" else (held,) for name in wanted}
                rows = {name: np.empty(shapes[name], _ROW_TYPES[name]) for name in wanted}
            pointers = Rows(**{name: array.ctypes.data for name, array in rows.items()})
            context.run("tree_rows", self._stored.handle, pointers)
            return context.ranks.broadcast(rows)

    @functools.cached_property
    def _labels_and_weights(self) -> dict[str, NDArray[Any]]:
        rows = self._rows("leaf", "weight")
        for array in rows.values():
            array.flags.writeable = False
        return rows

    @property
    def labels(self) -> Integers:
        """The mode of each row, or -1. Rows stand as they were given, less any that were left out."""
        return self._labels_and_weights["leaf"]

    @property
    def weights(self) -> Reals:
        """The probability of each row."""
        return self._labels_and_weights["weight"]

    def samples(self, mode: int | Mode | Barrier | None = None) -> Samples:
        """The rows in one mode's basin, in all the basins below a barrier, or all of them."""
        top = mode.id if isinstance(mode, (Mode, Barrier)) else mode
        if top is not None and all(node["id"] != top for node in self._json["nodes"]):
            raise UsageError(
                f"the tree has no mode or barrier {top!r}, or min_depth or top has folded it away"
            )
        below = {top}
        for node in reversed(self._json["nodes"]):
            if node["parent"] in below:
                below.add(node["id"])
        rows = self._rows(*_ROW_TYPES)
        kept = np.flatnonzero((top is None) | np.isin(rows["leaf"], np.array(list(below - {None}))))
        x, weight, energy, leaf, chain = (
            rows[name][kept] for name in ("x", "weight", "energy", "leaf", "chain")
        )
        return Samples(self.names, x, weight, energy, leaf, chain, kept)

    def to_dict(self, **options: Any) -> dict[str, Any]:
        """What `sublevel show -json` prints. With `mode=K` it has that mode's statistics too."""
        result: dict[str, Any] = (
            json.loads(self._show(json=True, **options)) if options else copy.deepcopy(self._json)
        )
        return result

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each node, with the fields of `to_dict`, and a column x.NAME for each coordinate."""
        import pandas

        nodes = self.to_dict()["nodes"]
        for node in nodes:
            node |= {f"x.{name}": value for name, value in zip(self.names, node.pop("x") or (), strict=False)}
        return pandas.DataFrame(nodes).set_index("id").astype({"parent": "Int64"})

    def summary(self, **options: Any) -> str:
        """What `sublevel show` prints."""
        return self._show(**options)

    def save(self, path: Path, **options: Any) -> None:
        """Writes the whole tree's file, whatever `at` has chosen. `no_samples=True` leaves the rows out."""
        stored = self._stored
        with stored.asked(Step.WRITE, options) as context:
            context.run("tree_write", stored.handle, stored.target(context, path, keep_own_file=False))
        stored.stamp = stored.stamp_now()

    def export(self, path: Path, format: str, **options: Any) -> str:
        """As `sublevel export`. Returns what that prints."""
        stored = self._stored
        with stored.asked(Step.EXPORT, self._view | options | {"format": format}) as context:
            is_one_file = format not in ("getdist", "wales")
            name = stored.target(context, path) if is_one_file else encode(os.fsdecode(path))
            return context.text("tree_export", stored.handle, name)

    def draw(self, path: Path, **options: Any) -> None:
        """As `sublevel plot`: writes a figure if the name ends in .svg, or the report if in .html."""
        with self._stored.asked(Step.PLOT, self._view | options) as context:
            context.run("tree_plot", self._stored.handle, self._stored.target(context, path))

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Figure":
        """The tree as a Matplotlib figure, or drawn into `ax`. The options are those of `at`."""
        from ._figures import draw_tree

        refuse_unknown(options, VIEW)
        return draw_tree(json.loads(self._draw(Drawing.SHAPES, **options)), ax)

    def corner(self, coordinates: Any = None, **options: Any) -> "Figure":
        """A corner plot by mode, of the coordinates named, or else of those that best tell the modes apart.
        The options are those of `at`."""
        from ._figures import draw_corner

        refuse_unknown(options, VIEW)
        return draw_corner(
            json.loads(self._draw(Drawing.SHAPES, corner=True, coordinates=coordinates, **options))
        )

    def __repr__(self) -> str:
        return self.summary().rstrip()

    def _repr_html_(self) -> str:
        return f"<div>{self._draw(Drawing.SVG)}<pre>{html.escape(self.summary())}</pre></div>"

    def _repr_svg_(self) -> str:
        return self._draw(Drawing.SVG)

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Tree cannot be pickled or copied; use save and load, or to_dict")


def announce(tree: Tree, known: int = 0) -> Tree:
    """Raises its warnings from number `known` on, as from the caller's caller."""
    for warning in tree.warnings[known:]:
        warnings.warn(warning, stacklevel=3)
    return tree
