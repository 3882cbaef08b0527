"""The three ways to get a tree."""

import dataclasses
import os
from collections.abc import Callable, Sequence
from typing import Any

from numpy.typing import ArrayLike

from ._context import open_context
from ._errors import UsageError
from ._library import Handle, Step, encode, library
from ._model import Function, Model, create_model
from ._ranks import Ranks
from ._sources import collect, is_array, read_samples
from ._tree import VIEW, Path, Stored, Tree, announce

Progress = Callable[[str, float], object]

_TREE = (Step.READ, Step.BUILD, Step.MODEL, Step.REFINE, Step.CHECKPOINT, Step.SHOW)
_EXPLORE = (Step.MODEL, Step.EXPLORE, Step.CHECKPOINT, Step.SHOW)


def _view_of(options: dict[str, Any]) -> dict[str, Any]:
    for name in options.keys() & {"json", "mode"}:
        raise TypeError(f"unexpected keyword {name!r}; ask the tree, as in tree.to_dict(mode=1)")
    return {name: options[name] for name in VIEW if name in options}


def _model_of(given: Function | Model | Path | None, options: dict[str, Any], **parts: Any) -> Model | None:
    """A name or a path is left to the option -model."""
    parts = {name: part for name, part in parts.items() if part is not None}
    if isinstance(given, Model):
        return dataclasses.replace(given, **parts)
    if given is not None and not isinstance(given, (str, os.PathLike)):
        return Model(given, **parts)
    if parts:
        raise UsageError(f"{', '.join(parts)} can be given only with a Python function as the model")
    options["model"] = given
    return None


def tree(
    samples: Any,
    *,
    names: Sequence[str] | None = None,
    model: Function | Model | Path | None = None,
    gradient: Function | None = None,
    comm: Any = None,
    progress: Progress | None = None,
    **options: Any,
) -> Tree:
    """Builds the tree of a set of samples, as `sublevel tree` does.

    samples: an array with the coordinates on its last axis; a DataFrame or a dict of arrays; a path; an
        InferenceData or DataTree; a sampler or result of emcee, dynesty, nautilus or bilby. Or a list of any
        but the first, for several runs.
    names: of the coordinates, where the samples have none.
    model: the energy function, a `Model`, or what -model takes. It makes the minima and barriers exact.
    gradient: of that function.
    comm: a communicator of mpi4py. Each rank gives its own rows, or None.
    progress: called with the name of a phase and the share of it that is done.
    options: those of the command line, without the dash. One that names a column, such as `energy`,
        `log_density`, `chain`, `weight` or `sampled_at`, also takes an array with a value for each sample.
    """
    ranks = Ranks(comm)
    view, function = _view_of(options), _model_of(model, options, gradient=gradient)
    if names is None and function and is_array(samples):
        names = function.names
    sources, options = collect(ranks, samples, names, options)
    handle = Handle("tree_destroy")
    with open_context(ranks, _TREE, options) as context:
        context.report_progress(progress)
        loaded = None if function else create_model(context, None)
        rows, dimension = read_samples(context, sources)
        loaded = loaded or create_model(context, function, dimension)
        context.run("tree_build_with_model", loaded, rows.address, handle.address)
        library.sublevel_checkpoint_remove(context.handle)
    inputs = [source for source in sources if isinstance(source, str)]
    return announce(Tree(Stored(handle, ranks, inputs), view))


def explore(
    energy: Function | Model | Path,
    dimension: int | None = None,
    gradient: Function | None = None,
    bounds: Any = None,
    *,
    periods: ArrayLike | None = None,
    names: Sequence[str] | None = None,
    starts: ArrayLike | None = None,
    comm: Any = None,
    progress: Progress | None = None,
    **options: Any,
) -> Tree:
    """Samples an energy function, h = -log density, and builds its exact tree, as `sublevel explore` does.

    `energy` may also be a `Model`, or what -model takes. See `Model` for the arguments up to `starts`, and
    `tree` for the others. `budget=N` limits the calls of the function.
    """
    if "model" in options:
        raise TypeError("unexpected keyword 'model'; give it as the first argument")
    ranks, view = Ranks(comm), _view_of(options)
    parts = {"bounds": bounds, "periods": periods, "names": names, "starts": starts}
    function = _model_of(energy, options, dimension=dimension, gradient=gradient, **parts)
    handle = Handle("tree_destroy")
    with open_context(ranks, _EXPLORE, options) as context:
        context.report_progress(progress)
        context.run("model_explore", create_model(context, function), handle.address)
        library.sublevel_checkpoint_remove(context.handle)
    return announce(Tree(Stored(handle, ranks, []), view))


def open_tree(path: Path, ranks: Ranks) -> Stored:
    path, handle = os.path.abspath(os.fsdecode(path)), Handle("tree_destroy")
    with open_context(ranks, (), {}) as context:
        context.run("tree_read", encode(path), handle.address)
    return Stored(handle, ranks, [], path)


def load(path: Path, *, comm: Any = None) -> Tree:
    """Opens a tree file. The samples stay in it, so it must remain there if they are to be asked about."""
    return announce(Tree(open_tree(path, Ranks(comm)), {}))
