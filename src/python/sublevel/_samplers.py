"""Samplers' own objects, laid out as their files are. They are known by their attributes, so that no sampler
is imported. What the arrays mean is for the library's readers to say."""

import json
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ._errors import InputError, UsageError
from ._held import Held, numbers
from ._tables import add_coordinates, columns_of, is_table

Names = Sequence[str] | None


def _has(given: Any, *attributes: str) -> bool:
    """Without running a property, which may fail before the sampler has run."""
    listed = dir(given)
    return all(name in listed for name in attributes)


def _refuse_names(names: Names, label: str) -> None:
    if names is not None:
        raise UsageError(f"{label} has names of its own; choose among them with coordinates=")


def _from_arviz(data: Any, names: Names) -> Held:
    """Groups that no reader looks at stay out."""
    held = Held(f"the {type(data).__name__}", "arviz", prefix="sample_stats/")
    _refuse_names(names, held.label)
    groups = sorted(data.children if _has(data, "children") else data.groups())
    posterior = data["posterior"].data_vars.values() if "posterior" in groups else ()
    orders = [[axis for axis in variable.dims if axis in ("chain", "draw")] for variable in posterior]
    axes = next((order for order in orders if len(order) == 2), None)
    if axes is None:
        raise InputError(f"{held.label} has no group posterior with the dimensions chain and draw")
    held.rows = tuple(data["posterior"].sizes[axis] for axis in axes)
    for group in (
        name for name in groups if name in ("posterior", "sample_stats", "unconstrained_posterior")
    ):
        for name, variable in data[group].variables.items():
            held.arrays[f"{group}/{name}"] = variable.transpose(*axes, ..., missing_dims="ignore").values
        for key, value in data[group].attrs.items():
            if isinstance(value, (str, int, float, np.number)):
                held.attributes[group, str(key)] = value
    held.attributes["posterior", "sample_dims"] = axes
    for axis, size in zip(axes, held.rows, strict=True):
        held.arrays[f"posterior/{axis}"] = np.arange(size)
    return held


def _from_emcee(sampler: Any, names: Names) -> Held:
    held = Held("emcee's sampler", "emcee")
    if not sampler.iteration:
        raise InputError(f"{held.label} has not stored a single step; run it first")
    held.arrays = {"mcmc/chain": sampler.get_chain(), "mcmc/log_prob": sampler.get_log_prob()}
    held.attributes["mcmc", "iteration"] = len(held.arrays["mcmc/chain"])
    blobs = sampler.get_blobs()
    for field, values in columns_of(blobs) if is_table(blobs) else [("", blobs)]:
        if np.asarray(values).dtype.kind in "biuf":
            held.arrays[f"mcmc/blobs/{field}".rstrip("/")] = values
    dimension = held.arrays["mcmc/chain"].shape[-1]
    if names is not None and (isinstance(names, str) or len(names) != dimension):
        raise UsageError(f"names must be a list of {dimension}, one for each coordinate")
    places = getattr(sampler, "parameter_names", {}) if names is None else {n: j for j, n in enumerate(names)}
    for name, place in places.items():
        for k, j in enumerate(np.atleast_1d(place)):
            held.aliases[f"x[{j}]"] = f"{name}[{k}]" if np.ndim(place) else str(name)
    return held


def _nested(label: str, x: Any, names: Names, log_likelihood: Any, log_weight: Any) -> Held:
    """The name logwt marks nested sampling, and its exponentials sum to the evidence."""
    held = Held(label, "hdf5")
    add_coordinates(held, x, names)
    held.add_column("logl", log_likelihood)
    held.add_column("logwt", log_weight)
    return held


def _from_dynesty(run: Any, names: Names) -> Held:
    results = run if _has(run, "logwt") else run.results
    return _nested("dynesty's results", results.samples, names, results.logl, results.logwt)


def _from_nautilus(sampler: Any, names: Names) -> Held:
    label = "nautilus's sampler"
    if sampler.log_z is None:
        raise InputError(f"{label} has no points; run it first")
    points, log_weight, log_likelihood = sampler.posterior()
    own = None
    if _has(sampler.prior, "keys", "dists"):
        own = [
            key for key, law in zip(sampler.prior.keys, sampler.prior.dists, strict=True) if _has(law, "isf")
        ]
    elif isinstance(points, np.ndarray) and points.dtype == object:
        points = {key: [point[key] for point in points] for key in points[0]}
    if is_table(points):
        columns = {name: numbers(name, values) for name, values in columns_of(points)}
        points = np.column_stack([values.reshape(len(values), -1) for values in columns.values()])
        own = [
            name + (str(list(place)).replace(" ", "") if place else "")
            for name, values in columns.items()
            for place in np.ndindex(values.shape[1:])
        ]
    return _nested(label, points, own if names is None else names, log_likelihood, log_weight + sampler.log_z)


def _from_bilby(result: Any, names: Names) -> Held:
    held = Held("bilby's result", "bilby")
    _refuse_names(names, held.label)
    for table in ("nested_samples", "posterior"):
        frame = getattr(result, f"_{table}", None)
        for name, values in columns_of(frame) if is_table(frame) else []:
            if values.dtype.kind in "biuf":
                held.arrays[f"{table}/{name}"] = numbers(name, values)
    priors = getattr(result, "_priors", None) or {}
    described = {
        name: json.loads(prior.to_json()) for name, prior in priors.items() if _has(prior, "to_json")
    }
    held.arrays["priors"] = json.dumps(described)
    held.arrays["search_parameter_keys"] = np.array(result.search_parameter_keys, dtype=str)
    for name, value in (result.sampler_kwargs or {}).items():
        if isinstance(value, (int, float, np.integer)):
            held.arrays[f"sampler_kwargs/{name}"] = float(value)
    for name in ("log_evidence", "log_noise_evidence", "log_bayes_factor", "use_ratio", "sampler"):
        if getattr(result, name, None) is not None:
            held.arrays[name] = getattr(result, name)
    return held


_KINDS: list[tuple[tuple[str, ...], Callable[[Any, Names], Held]]] = [
    (("children", "to_dataset"), _from_arviz),
    (("groups", "to_netcdf", "add_groups"), _from_arviz),
    (("get_chain", "get_log_prob", "get_blobs"), _from_emcee),
    (("logwt", "logl", "samples", "asdict"), _from_dynesty),
    (("results", "run_nested"), _from_dynesty),
    (("posterior", "shell_log_v"), _from_nautilus),
    (("search_parameter_keys", "nested_samples"), _from_bilby),
]


def reader_of(given: Any) -> Callable[[Any, Names], Held] | None:
    return next((read for attributes, read in _KINDS if _has(given, *attributes)), None)
