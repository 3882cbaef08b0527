"""The corner plot, measured from its SVG."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.path import Path
from program import minima, refusal, succeed, write_samples
from scipy import stats
from trees import HOSTILE_NAMES, MEANS, build_mixture, show, write_dna_tree


def corner(tree, *options, **more):
    succeed("plot", tree, "-corner", "-o", tree.with_suffix(".svg"), *options, **more)
    assert not re.search(r"\b(nan|inf)\b", tree.with_suffix(".svg").read_text())
    return ElementTree.parse(tree.with_suffix(".svg")).getroot()


def texts(element):
    return [text.text for text in element.findall(".//{*}text") if text.text]


class Panel:
    """One at the bottom left, whose own tick marks and labels give its scales."""

    def __init__(self, svg, row):
        self.group = svg.find(f".//*[@id='panel{row}_0']")
        marks = [
            [float(line.get(key)) for key in ("x1", "y1", "x2")] for line in self.group.findall("{*}line")
        ]
        labels = [float(text.replace("−", "-")) for text in texts(self.group)[: len(marks)]]
        across = sum(x1 == x2 for x1, _, x2 in marks)
        self.x = np.poly1d(np.polyfit([mark[0] for mark in marks[:across]], labels[:across], 1))
        self.y = row and np.poly1d(np.polyfit([mark[1] for mark in marks[across:]], labels[across:], 1))

    def loops(self, mode):
        """For each of the mode's paths, its polygons."""
        return [
            [np.array(part.split(), float).reshape(-1, 2) for part in re.split("[Mz]", path.get("d")) if part]
            for path in self.group.find(f"*[@data-id='{mode}']").findall("{*}path")
        ]

    def shares(self, mode, points):
        """Of the points, within each of the mode's contours."""
        return [
            np.mean(
                sum(Path(np.c_[self.x(p[:, 0]), self.y(p[:, 1])]).contains_points(points) for p in loops) % 2
            )
            for loops in self.loops(mode)
        ]


def built(folder, x, energy, **columns):
    succeed("tree", write_samples(folder / "samples.h5", x, energy, **columns), "-o", folder / "tree.h5")
    return folder / "tree.h5"


def test_contours_hold_their_share_of_each_weighted_mode_at_any_temperature(tmp_path):
    tree = build_mixture(tmp_path, HOSTILE_NAMES)
    noise = np.random.default_rng(5).normal(size=(20000, 2))
    for temperature in (1, 0.5):
        svg = corner(tree, "-temperature", temperature)
        for mode, node in enumerate(minima(show(tree, "-temperature", temperature))):
            shares = Panel(svg, 1).shares(mode, MEANS[mode] + np.sqrt(temperature) * noise)
            assert shares == pytest.approx([0.95, 0.68], abs=0.02)
            assert any(text.startswith(f"mode {mode}: {node['basin_mass']:.3f}") for text in texts(svg))
    assert set(HOSTILE_NAMES) <= set(texts(svg))
    assert ElementTree.tostring(corner(tree, "-temperature", 0.5, ranks=3)) == ElementTree.tostring(svg)

    line = Panel(corner(tree, "-coordinates", "2"), 0)
    curve = line.loops(2)[0][0]
    height = (curve[0, 1] - curve[:, 1]) / np.ptp(curve[:, 1])
    assert height == pytest.approx(np.exp(-((line.x(curve[:, 0]) - 9) ** 2) / 2), abs=0.06)
    (host,) = [node["id"] for node in minima(show(tree, "-top", 2)) if node["folded"]]
    assert f"mode {host} (+1)" in "".join(texts(corner(tree, "-top", 2)))
    assert "no column 'c'" in refusal("plot", tree, "-corner", "-coordinates", "c", cwd=tmp_path)
    assert "-corner" in refusal("plot", tree, "-corner", "-width", "mass", status=2, cwd=tmp_path)


def test_the_axes_are_those_that_tell_the_modes_apart(tmp_path):
    z = np.random.default_rng(4).normal(size=(4000, 7))
    x = z + np.outer(np.arange(4000) % 2, [0, 0, 0, 0, 0, 6, 9])
    energy = -np.logaddexp(-(x**2).sum(1) / 2, -((x - [0, 0, 0, 0, 0, 6, 9]) ** 2).sum(1) / 2)
    svg = corner(built(tmp_path, x, energy))
    assert [texts(svg.find(f".//*[@id='panel4_{column}']"))[-1] for column in (3, 4)] == ["x6", "x7"]


def test_the_trees_past_the_ninth_are_drawn_together_but_not_blurred(tmp_path):
    random = np.random.default_rng(0)
    z = random.normal(size=(6000, 2))
    x = random.uniform(-200, 200, (12, 2))[np.arange(6000) % 12] + z
    svg = corner(built(tmp_path, x, (z**2).sum(1) / 2))
    assert "3 others: 0.250" in texts(svg)
    outline = svg.find(".//*[@id='panel1_0']").find("{*}g/{*}path[@fill='#707070']").get("d")
    loops = [np.array(part.split(), float).reshape(-1, 2) for part in re.split("[Mz]", outline) if part]
    assert len(loops) == 3 and max(np.ptp(loop, axis=0).max() for loop in loops) < 15


def test_a_ring_keeps_its_hole(tmp_path):
    random = np.random.default_rng(1)
    angle, radius = random.vonmises(0, 0.5, 20000), random.normal(5, 0.3, 20000)
    x = radius[:, None] * np.c_[np.cos(angle), np.sin(angle)]
    tree = built(
        tmp_path, x[:10000], ((radius - 5) ** 2 / 0.18 - 0.5 * np.cos(angle) + np.log(radius))[:10000]
    )
    panel = Panel(corner(tree, "-top", 1), 1)
    assert panel.shares(0, x[10000:]) == pytest.approx([0.95, 0.68], abs=0.02)
    assert panel.shares(0, x / 2)[0] == 0


def test_a_density_stays_level_up_to_a_bound_and_a_circle_is_not_cut_through_a_mode(tmp_path):
    random = np.random.default_rng(2)
    x = np.c_[stats.truncexpon(1).rvs(20000, random_state=random), random.vonmises(np.pi, 8, 20000)]
    tree = built(tmp_path, x, x[:, 0] + 8 * np.cos(x[:, 1]), period=[0, 2 * np.pi])
    line = Panel(corner(tree, "-coordinates", "1"), 0)
    curve = line.loops(0)[0][0]
    height, at = (curve[0, 1] - curve[1:-1, 1]) / np.ptp(curve[:, 1]), line.x(curve[1:-1, 0])
    assert at[[0, -1]] == pytest.approx([0, 1], abs=0.005)
    assert height == pytest.approx(np.exp(-at), abs=0.06)
    panel = Panel(corner(tree), 1)
    assert np.ptp(panel.y(np.concatenate(panel.loops(0)[0])[:, 1])) < 2


def test_awkward_scales_get_short_labels(tmp_path):
    z = np.random.default_rng(3).normal(size=(2000, 2))
    x = np.c_[2458000.1234 + 1e-4 * z[:, 0], 3e-21 + 1e-22 * z[:, 1], np.full(2000, 7.0)]
    svg = corner(built(tmp_path, x, (z**2).sum(1) / 2), "-coordinates", "1-3")
    assert {"(x1 − 2458000.123) / 10⁻⁴", "x2 / 10⁻²¹"} <= set(texts(svg))
    assert max(len(text) for text in texts(svg) if re.fullmatch(r"[−\d.]+", text)) <= 6


def test_it_needs_continuous_samples(tmp_path):
    tree = write_dna_tree(tmp_path / "tree.h5")
    assert "discrete" in refusal("plot", tree, "-corner", status=2, cwd=tmp_path)
    tree = build_mixture(tmp_path, ("a", "b"), "-no_samples")
    assert "-no_samples" in refusal("plot", tree, "-corner", cwd=tmp_path)
