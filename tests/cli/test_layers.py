"""The source's folders use only those before them, as docs/architecture.md says."""

import re

import pytest
from libraries import ROOT

LAYERS = {
    "": ["base", "geometry", "samples", "tree", "model", "methods", "estimates", "io", "workflows"],
    "methods/": ["adaptive", "density", "subspace", "marginal"],
    "methods/adaptive/": ["cloud", "fits", "metric", "graph", "tests", "nodes"],
}


@pytest.mark.parametrize("within", LAYERS)
def test_no_folder_includes_a_later_one(within):
    order = LAYERS[within]
    for position, folder in enumerate(order):
        paths = list((ROOT / "src" / within / folder).rglob("*.[ch]"))
        assert paths
        for path in paths:
            used = set(re.findall(rf'#include "{within}(\w+)/', path.read_text()))
            assert not used & set(order[position + 1 :]), path
