"""From whatever the user gave to the library's samples."""

import itertools
import os
from collections.abc import Sequence
from typing import Any

from ._context import Context
from ._errors import UsageError
from ._held import Held, Source, pool
from ._library import Handle, Step, decode, library, strings
from ._options import is_list, options_of
from ._ranks import Ranks
from ._samplers import reader_of
from ._tables import add_role, from_array, from_table, is_table

_PATHS = (str, bytes, os.PathLike)


def _is_source(given: Any) -> bool:
    return isinstance(given, _PATHS) or reader_of(given) is not None or is_table(given)


def is_array(given: Any) -> bool:
    return hasattr(given, "__array__") and not _is_source(given)


def _columns_in(options: dict[str, Any]) -> list[str]:
    return [name for name, option in options_of(Step.READ).items() if option.is_column and name in options]


def _source_of(given: Any, names: Sequence[str] | None, options: dict[str, Any]) -> Source:
    if read := reader_of(given):
        return read(given, names)
    if _is_source(given):
        if names is not None:
            raise UsageError("names is for arrays; choose among a file's or a table's with coordinates=")
        return os.fsdecode(given) if isinstance(given, _PATHS) else from_table(given, options.get("chain"))
    if not is_list(given) and not hasattr(given, "__array__"):
        raise TypeError(
            f"samples cannot be taken from the type {type(given).__name__}; give an array, a DataFrame, "
            "a path, or an object of ArviZ, emcee, dynesty, nautilus or bilby"
        )
    held = from_array(given, names)
    for name in _columns_in(options):
        if isinstance(options[name], (str, int)) and not name.startswith("sampled_at"):
            held.options.clear()  # one of the array's own columns is not a coordinate
    return held


def _own_sources(given: Any, names: Sequence[str] | None, options: dict[str, Any]) -> list[Source]:
    """An array that was given for an option moves from `options` to a column."""
    if given is None:
        return []
    if isinstance(given, (list, tuple)) and all(map(_is_source, given)):
        return [_source_of(one, names, options) for one in given]
    source = _source_of(given, names, options)
    for name in _columns_in(options):
        if isinstance(source, Held) and is_list(options[name]):
            source.options[name] = add_role(source, name, options.pop(name))
    return [source]


def _stored_names(value: Any, aliases: dict[str, str]) -> Any:
    """A name of the user's, or that of an array of them, as the library knows it."""
    if is_list(value):
        return [stored for word in value for stored in _stored_names(word, aliases)]
    found = [stored for stored, name in aliases.items() if value in (name, name.partition("[")[0])]
    return found or [value]


def collect(
    ranks: Ranks, given: Any, names: Sequence[str] | None, options: dict[str, Any]
) -> tuple[list[Source], dict[str, Any]]:
    """The sources of all ranks, and the options with which to read them."""
    options = {name: value for name, value in options.items() if value is not None}
    with ranks.together():
        own = _own_sources(given, names, options)
    sources = pool(ranks, own)
    if not sources:
        raise UsageError("no samples were given")
    held = [source for source in sources if isinstance(source, Held)]
    aliases = {stored: name for source in held for stored, name in source.aliases.items()}
    for name, option in options_of(Step.READ).items():
        if aliases and name == "coordinates" and name in options:
            wanted = options[name]
            options[name] = _stored_names(wanted.split(",") if isinstance(wanted, str) else wanted, aliases)
        elif option.is_column and isinstance(options.get(name), str):
            options[name] = _stored_names(options[name], aliases)[0]
    if len(held) == len(sources) and len({source.format for source in held}) == 1:
        options = {"format": held[0].format} | held[0].options | options
    return sources, options


def read_samples(context: Context, sources: list[Source]) -> tuple[Handle, int]:
    """The samples, and their dimension."""
    paths: list[str] = []
    aliases: dict[str, str] = {}
    for number, source in enumerate(sources, 1):
        if isinstance(source, Held):
            paths.append(source.label if len(sources) == 1 else f"{source.label} {number}")
            source.hand_over(context, paths[-1])
            aliases |= source.aliases
        else:
            paths.append(source)
    samples = Handle("samples_destroy")
    context.run("samples_read", strings(paths), len(paths), samples.address)
    library.sublevel_release_arrays(context.handle)
    found = itertools.takewhile(bool, (library.sublevel_samples_name(samples, j) for j in itertools.count()))
    names = [aliases.get(name, name) for name in map(decode, found)]
    if aliases:
        context.run("samples_set_coordinates", samples, strings(names), None)
    return samples, len(names)
