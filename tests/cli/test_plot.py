"""The figures, measured from their SVG."""

import re
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
from program import refusal, succeed
from trees import build_mixture, random_nodes, write_dna_tree, write_tree


def plot(tree, *options):
    succeed("plot", tree, "-o", tree.with_suffix(".svg"), *options)
    assert not re.search(r"\b(nan|inf)\b", tree.with_suffix(".svg").read_text())
    return ElementTree.parse(tree.with_suffix(".svg")).getroot()


def numbers(path):
    return [float(word) for word in re.findall(r"-?[\d.]+", path.get("d"))]


def branches(svg):
    """For each node: the left end of its bar, its height, the right end, and its branch's x and top."""
    paths = {int(p.get("id")[4:]): numbers(p) for p in svg.findall(".//{*}path[@id]")}
    return np.array([paths[node] for node in sorted(paths)])[:, [0, 1, 2, 3, 5]].T


def texts(svg):
    return [text.text for text in svg.findall(".//{*}text")]


@pytest.mark.parametrize(
    ("leaves", "roots", "width"),
    [(1, 1, "none"), (7, 3, "mass"), (81, 1, "none"), (81, 1, "density"), (81, 4, "mass"), (5000, 1, "none")],
)
def test_the_graph_is_to_scale_and_no_lines_cross(tmp_path, leaves, roots, width):
    energy, parent = random_nodes(leaves, leaves, roots)
    svg = plot(write_tree(tmp_path / "tree.h5", energy, parent), "-width", width)
    left, y, right, x, top = branches(svg)
    assert float(svg.get("width")) < 800
    assert len(set(x[:leaves])) == leaves
    assert np.all((x > 0) & (x < float(svg.get("width"))) & (top > 0) & (y < float(svg.get("height"))))
    child = parent >= 0
    assert np.array_equal(top[child], y[parent[child]])
    assert np.all((left[parent] <= x) & (x <= right[parent]) | ~child)
    for bar in range(leaves, len(energy)):
        assert not np.any((left[bar] < x) & (x < right[bar]) & (top < y[bar]) & (y[bar] < y))
    assert len(svg.findall(".//{*}path[@class='unknown']")) == (roots if roots > 1 else 0)
    assert {str(leaf) for leaf in range(leaves if leaves <= 81 and width == "none" else 1)} <= set(texts(svg))

    ticks = svg.findall("{*}text[@text-anchor='end']")
    axis = np.polyfit(
        [float(t.text.replace("−", "-")) for t in ticks], [float(t.get("y")) - 4 for t in ticks], 1
    )
    assert y == pytest.approx(np.polyval(axis, energy), abs=0.03)


def test_widths_are_in_proportion_to_mass(tmp_path):
    energy = np.array([0, 0.5, 1.0])
    svg = plot(write_tree(tmp_path / "tree.h5", energy, np.array([2, 2, -1])), "-width", "mass")
    widths = sorted((numbers(path)[2] for path in svg.findall(".//{*}path[@class='width']")), reverse=True)
    assert np.array(widths) / widths[0] == pytest.approx(np.exp(-energy), abs=1e-3)


def test_dna_shows_each_valleys_segments(tmp_path):
    svg = plot(write_dna_tree(tmp_path / "tree.h5"))
    best, plain = (
        [float(r.get("width")) for r in g.findall("{*}rect")] for g in svg.findall(".//{*}g[@class='valley']")
    )
    assert best == pytest.approx([plain[0] / 3] * 3, abs=0.02)
    assert svg.find(".//{*}path[@class='marginals']").get("d").count("M") == 11
    assert "110" in texts(svg)


def test_a_rings_diagnostic_plots_its_p_hat(tmp_path):
    tree = build_mixture(tmp_path, "ab", "-method", "bup", "-rings", 10)
    heights = [float(dot.get("cy")) for dot in plot(tree, "-ring", 4).findall("{*}circle")]
    with h5py.File(tree) as file:
        assert np.corrcoef(heights, np.log(file["extras/bup/p_hat"][4]))[0, 1] == pytest.approx(-1, abs=1e-4)
    assert "0 to 9" in refusal("plot", tree, "-ring", 10, "-o", tmp_path / "ring.svg", status=2)


def test_what_cannot_be_drawn_is_refused(tmp_path):
    tree = write_tree(tmp_path / "tree.h5", *random_nodes(3, 1))
    assert ".svg" in refusal("plot", tree, "-o", tmp_path / "tree.png", status=2)
    assert "-method bup" in refusal("plot", tree, "-ring", 0, "-o", tmp_path / "ring.svg")
    assert list(tmp_path.iterdir()) == [tree]
