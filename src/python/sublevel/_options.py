"""Keywords as the library's options. The library says which there are."""

import dataclasses
import difflib
import functools
import itertools
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ._library import Step, decode, library


@dataclasses.dataclass(frozen=True)
class Option:
    value: str | None  # a placeholder, or None for a flag
    fallback: str | None
    help: str

    @property
    def is_column(self) -> bool:
        return (self.value or "").startswith("COLUMN")


@functools.cache
def options_of(*steps: Step) -> dict[str, Option]:
    found = {}
    for step in steps:
        for pointer in itertools.takewhile(
            bool, (library.sublevel_option(step, i) for i in itertools.count())
        ):
            option = pointer.contents
            value, fallback = (text and decode(text) for text in (option.value, option.fallback))
            found[decode(option.name)[1:]] = Option(value, fallback, decode(option.help))
    return found


def refuse_unknown(names: Iterable[str], known: Iterable[str]) -> None:
    known = list(known)
    for name in names:
        if name not in known:
            near = difflib.get_close_matches(name, known, 1)
            advice = f"did you mean {near[0]!r}?" if near else f"the options here are {', '.join(known)}"
            raise TypeError(f"unexpected keyword {name!r}; {advice}")


def is_list(value: Any) -> bool:
    return (
        isinstance(value, Iterable) and not isinstance(value, (str, bytes)) and getattr(value, "ndim", 1) > 0
    )


def _word(value: Any) -> str:
    if isinstance(value, (str, bytes, os.PathLike)):
        return os.fsdecode(value)
    number = np.asarray(value)
    if number.ndim > 0 or number.dtype.kind not in "biuf":
        raise TypeError(f"an option takes text, a number or a flat list of those, not {type(value).__name__}")
    return str(number.item()).lower()


def _rule(value: Any) -> str:
    """A pair is a range, which None leaves open."""
    return ":".join("" if end is None else _word(end) for end in value) if is_list(value) else _word(value)


def text_of(name: str, option: Option, value: Any) -> str | None:
    """As on the command line; None leaves the option unset."""
    if value is None:
        return None
    if option.value is None and isinstance(value, (bool, np.bool_)):
        return "" if value else None
    if not is_list(value):
        return _word(value)
    placeholder = option.value or ""
    if isinstance(value, Mapping) and "=" in placeholder:
        return ",".join(f"{key}={_rule(rule)}" for key, rule in value.items())
    if isinstance(value, Mapping) or not ("," in placeholder or "..." in placeholder):
        raise TypeError(f"{name} takes one value ({option.help}), not a {type(value).__name__}")
    return ",".join(map(_word, value))
