"""The paper's section 4, with its samplers' settings: a fifth of the samples, in 50 rings."""

import numpy as np
import pytest
from bup_reference import join_heights
from program import SANITIZED, build_tree, minima, succeed

pytestmark = pytest.mark.skipif(SANITIZED, reason="two million samples; test_bup.py runs the same code")


def papers_tree(folder, model):
    succeed("sample", "-model", model, "-o", folder / "samples.h5")
    return build_tree(folder, folder / "samples.h5", "-method", "bup", "-fraction", 0.2, "-rings", 50)


def test_symmetric_t_posterior(tmp_path):
    tree = papers_tree(tmp_path, "t_symmetric")
    assert [node["energy"] for node in minima(tree)] == pytest.approx([169.18] * 6, abs=0.05)
    joins = np.sort(join_heights(tree), axis=1)
    assert joins[:, 0] == pytest.approx(170.86, abs=0.4)
    assert joins[:, 1:5] == pytest.approx(196.82, abs=1.5)


def test_rastrigin(tmp_path):
    tree = papers_tree(tmp_path, "rastrigin")
    wells = np.round(np.array([node["x"] for node in minima(tree)]) / 1.805)
    layer, to_lowest = np.abs(wells).sum(1), join_heights(tree)[0]
    distinct = np.abs(np.unique(wells, axis=0)).sum(1)
    assert len(wells) - len(distinct) <= 1  # the paper's rules now and then split a thinly sampled well
    assert [(layer == 0).sum(), (layer == 1).sum()] == [1, 8]
    assert (distinct == 2).sum() >= 12
    assert to_lowest[layer == 1] == pytest.approx(5.114, abs=0.2)
    assert to_lowest[layer == 2] == pytest.approx(8.736, abs=0.4)
