"""The modes of a distribution, the barriers between them and their probabilities, from Monte Carlo samples.

>>> tree = sublevel.tree(sampler)  # doctest: +SKIP
>>> tree.probabilities, tree.corner()  # doctest: +SKIP
"""

from ._build import explore, load, tree
from ._errors import Error, FileError, InputError, OutOfMemoryError, TreeWarning, UsageError
from ._library import version as _version
from ._model import Model
from ._records import Barrier, Mode, Samples
from ._tree import Tree

__version__: str = _version()

__all__ = [
    "Barrier",
    "Error",
    "FileError",
    "InputError",
    "Mode",
    "Model",
    "OutOfMemoryError",
    "Samples",
    "Tree",
    "TreeWarning",
    "UsageError",
    "explore",
    "load",
    "tree",
]
