"""A Python function as a model."""

import ctypes
import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._context import Context
from ._errors import UsageError
from ._library import Callbacks, Energy, Gradient, Handle, encode, strings
from ._records import Reals

Function = Callable[[Reals], Any]


@dataclasses.dataclass(frozen=True)
class Model:
    """An energy function, with what else is known of it.

    energy: takes a point as a NumPy array, and gives h = -log density; `inf` outside the support.
    dimension: may be left out where `bounds`, `names` or the samples show it.
    gradient: of the energy. Finite differences stand in for it.
    bounds: a pair (lower, upper) for each coordinate, or one for all; None for no bound.
    periods: one for each coordinate, 0 for none.
    names: one for each coordinate.
    starts: points from which sampling starts, one to a row.
    """

    energy: Function
    dimension: int | None = None
    gradient: Function | None = None
    bounds: Any = None
    periods: ArrayLike | None = None
    names: Sequence[str] | None = None
    starts: ArrayLike | None = None


def _pairs(bounds: Any) -> Reals:
    """SciPy's Bounds will do too."""
    if hasattr(bounds, "lb"):
        bounds = np.squeeze(np.stack(np.broadcast_arrays(bounds.lb, bounds.ub), axis=-1))
    given = np.array((None, None) if bounds is None else bounds, dtype=object)
    if given.ndim not in (1, 2) or given.shape[-1] != 2:
        raise UsageError("bounds takes a pair (lower, upper) for each coordinate, or one pair for all")
    is_open = np.vectorize(lambda bound: bound is None, otypes=[bool])(given)
    return np.where(is_open, [-math.inf, math.inf], given).astype(float)


def _dimension(model: Model, otherwise: int | None) -> int:
    pairs = _pairs(model.bounds)
    named = None if model.names is None else len(model.names)
    for size in (model.dimension, len(pairs) if pairs.ndim == 2 else None, named, otherwise):
        if size is not None:
            if not 0 < size < 2**31 or size != int(size):
                raise UsageError(f"the dimension must be a whole number above 0, not {size}")
            return int(size)
    raise UsageError("say how many coordinates the energy takes, with dimension=")


def _shaped(name: str, values: Any, shape: tuple[int, ...]) -> Reals:
    array = np.ascontiguousarray(values, dtype=float)
    if array.shape != shape:
        raise UsageError(f"{name} has the shape {array.shape}, where the model's dimension needs {shape}")
    return array


def _functions(context: Context, model: Model, dimension: int) -> tuple[Any, Any]:
    """Each call gets a copy of the point, which it may keep or change."""
    point_at: Callable[[int], Any] = (ctypes.c_double * dimension).from_address
    call_back = context.call_back

    def energy(x: int) -> float:
        value = model.energy(np.frombuffer(point_at(x)).copy())
        return value if isinstance(value, float) else float(np.asarray(value).item())

    def gradient(x: int, result: Reals) -> None:
        assert model.gradient is not None
        result[:] = _shaped("the gradient", model.gradient(np.frombuffer(point_at(x)).copy()), (dimension,))

    def energy_or_nan(_: object, x: int) -> float:
        value = call_back(energy, x)
        return math.nan if value is None else float(value)

    def gradient_or_nan(_: object, x: int, address: int) -> None:
        result = np.frombuffer(point_at(address))
        result[:] = math.nan
        call_back(gradient, x, result)

    return Energy(energy_or_nan), Gradient() if model.gradient is None else Gradient(gradient_or_nan)


def _describe(context: Context, model: Model, dimension: int) -> Callbacks:
    if not callable(model.energy) or not (model.gradient is None or callable(model.gradient)):
        raise TypeError("a model's energy and gradient must be functions")
    pairs = _pairs(model.bounds)
    pairs = _shaped("bounds", np.tile(pairs, (dimension, 1)) if pairs.ndim == 1 else pairs, (dimension, 2))
    arrays = {"lower": pairs[:, 0].copy(), "upper": pairs[:, 1].copy()}
    name = getattr(model.energy, "__name__", "")
    callbacks = Callbacks(encode(f"{name}()" if name.isidentifier() else "the Python model"), dimension)
    callbacks.energy, callbacks.gradient = _functions(context, model, dimension)
    if model.periods is not None:
        arrays["period"] = _shaped("periods", model.periods, (dimension,))
    if model.starts is not None:
        starts = np.atleast_2d(model.starts)
        arrays["starts"] = _shaped("starts", starts, (len(starts), dimension))
        callbacks.start_count = len(starts)
    if model.names is not None:
        if len(model.names) != dimension:
            raise UsageError(f"there are {len(model.names)} names for {dimension} coordinates")
        callbacks.names = strings([str(name) for name in model.names])
    for field, array in arrays.items():
        setattr(callbacks, field, array.ctypes.data)
    context.kept += [callbacks, arrays]
    return callbacks


def create_model(context: Context, model: Model | None, dimension: int | None = None) -> Handle:
    """With None, the model that the options name, if any."""
    handle = Handle("model_destroy")
    if model is None:
        context.run("model_load", handle.address)
        return handle
    with context.ranks.together():
        callbacks = _describe(context, model, _dimension(model, dimension))
    context.run("model_create", callbacks, handle.address)
    return handle
