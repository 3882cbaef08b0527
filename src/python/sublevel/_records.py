"""What a tree answers with. A number that is not known is None."""

import dataclasses
import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas

Reals = NDArray[np.float64]
Integers = NDArray[np.int32]
Interval = tuple[float, float]


def interval_of(pair: list[float | None] | None) -> Interval | None:
    """An end that is not known is infinite."""
    if pair is None:
        return None
    return -math.inf if pair[0] is None else pair[0], math.inf if pair[1] is None else pair[1]


@dataclasses.dataclass(frozen=True, eq=False)
class Mode:
    """A minimum of the energy, with its basin. Intervals are meant to hold the truth 90% of the time."""

    id: int
    probability: float  # of the whole basin
    probability_interval: Interval | None
    energy: float
    energy_interval: Interval | None
    basis: str  # what the energy rests on, as in the JSON
    x: Reals
    depth: float | None  # the climb to the barrier where it meets a lower minimum
    parent: int | None  # the barrier above it

    @classmethod
    def of(cls, node: dict[str, Any]) -> "Mode":
        return cls(
            node["id"],
            node["basin_mass"],
            interval_of(node["basin_mass_interval"]),
            node["energy"],
            interval_of(node["energy_interval"]),
            node["basis"],
            np.array(node["x"], dtype=float),
            node["depth"],
            node["parent"],
        )


@dataclasses.dataclass(frozen=True, eq=False)
class Barrier:
    """The energy at which branches join."""

    id: int
    energy: float
    energy_interval: Interval | None
    basis: str
    x: Reals | None  # where it is crossed
    children: tuple[int, ...]
    parent: int | None

    @classmethod
    def of(cls, node: dict[str, Any], children: list[int]) -> "Barrier":
        x = None if node["x"] is None else np.array(node["x"], dtype=float)
        interval = interval_of(node["energy_interval"])
        return cls(node["id"], node["energy"], interval, node["basis"], x, tuple(children), node["parent"])


@dataclasses.dataclass(frozen=True, eq=False)
class Samples:
    """Rows of a tree. Unless they were drawn from the target itself, use them with their weights."""

    names: list[str]
    x: Reals  # a row for each sample
    weights: Reals  # probabilities, so that a mode's sum to its own
    energy: Reals
    labels: Integers  # the mode of each, or -1
    chain: Integers  # -1 if not known
    rows: NDArray[np.intp]  # their places among all the tree's rows

    def __len__(self) -> int:
        return len(self.x)

    def to_dataframe(self) -> "pandas.DataFrame":
        import pandas

        index = pandas.Index(self.rows, name="row")
        about = {"chain": self.chain, "mode": self.labels, "weight": self.weights, "energy": self.energy}
        parts = [pandas.DataFrame(about, index), pandas.DataFrame(self.x, index, self.names)]
        return pandas.concat(parts, axis=1)
