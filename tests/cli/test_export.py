"""Each export, read back by its usual reader where there is one."""

import csv

import dendropy
import getdist
import h5py
import numpy as np
import pytest
from program import refusal, succeed
from scipy.cluster import hierarchy
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import squareform
from trees import (
    HOSTILE_NAMES,
    MEANS,
    SHARES,
    build_mixture,
    join_energies,
    random_nodes,
    show,
    write_dna_tree,
    write_tree,
)

ENERGY, PARENT = random_nodes(40, 5)
JOINS = join_energies(ENERGY, PARENT)


@pytest.fixture(scope="module")
def mixture(tmp_path_factory):
    return build_mixture(tmp_path_factory.mktemp("mixture"), HOSTILE_NAMES)


@pytest.fixture
def tree(tmp_path):
    return write_tree(tmp_path / "tree.h5", ENERGY, PARENT)


@pytest.fixture
def forest(tmp_path):
    return write_tree(tmp_path / "forest.h5", *random_nodes(12, 5, roots=3))


def export(tree, name, path, *options, **more):
    assert "Wrote" in succeed("export", tree, "-format", name, "-o", path, *options, **more)
    return path


def read_csv(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_csv_holds_every_sample_exactly_and_no_formula(mixture, tmp_path):
    rows = read_csv(export(mixture, "csv", tmp_path / "all.csv"))
    names = ["'" + HOSTILE_NAMES[0], HOSTILE_NAMES[1]]
    assert list(rows[0]) == ["row", "chain", "level", "leaf", "weight", "energy", *names]
    with h5py.File(mixture.parent / "samples.h5") as file:
        assert np.array_equal([[float(row[name]) for name in names] for row in rows], file["x"])
    masses = np.bincount([int(row["leaf"]) for row in rows], [float(row["weight"]) for row in rows])
    assert masses == pytest.approx(SHARES, abs=0.015)
    one = read_csv(export(mixture, "csv", tmp_path / "one.csv", "-mode", 2, ranks=3))
    assert one == [row for row in rows if row["leaf"] == "2"]


def test_getdist_reads_a_mode(mixture, tmp_path):
    export(mixture, "getdist", tmp_path / "mode.txt", "-mode", 2, "-temperature", 0.5)
    samples = getdist.loadMCSamples(str(tmp_path / "mode"), no_cache=True)
    assert len(samples.getParamNames().list()) == 2
    assert samples.getMeans() == pytest.approx(MEANS[2], abs=0.04)
    assert samples.getVars() == pytest.approx([0.5, 0.5], abs=0.04)


def test_getdist_gets_the_periods(tmp_path):
    x = np.random.default_rng(1).vonmises(np.pi, 2, size=(500, 2))
    np.savez(tmp_path / "run.npz", a=x[:, 0], b=x[:, 1], energy=2 * np.cos(x).sum(axis=1))
    succeed("tree", tmp_path / "run.npz", "-period", f"0,{2 * np.pi}", "-o", tmp_path / "tree.h5")
    succeed("export", tmp_path / "tree.h5", "-format", "getdist", "-o", tmp_path / "all", ranks=3)
    ranges = getdist.loadMCSamples(str(tmp_path / "all"), no_cache=True).ranges
    assert ranges.periodic == {"b"}
    assert [ranges.getLower("b"), ranges.getUpper("b")] == pytest.approx([-np.pi, np.pi], abs=0.02)


def test_the_nodes_csv_agrees_with_the_json(mixture, tmp_path):
    for row, node in zip(
        read_csv(export(mixture, "nodes", tmp_path / "n.csv")), show(mixture)["nodes"], strict=True
    ):
        assert (int(row["id"]), row["kind"], row["basis"]) == (node["id"], node["kind"], node["basis"])
        for name in ("parent", "energy", "mass", "basin_mass", "depth"):
            assert (float(row[name]) if row[name] else None) == node.get(name)
        assert [float(row[f"mass_interval_{end}"]) for end in ("low", "high")] == node["mass_interval"]


def test_dendropy_reads_newick(tree, forest, tmp_path):
    read = dendropy.Tree.get(path=export(tree, "newick", tmp_path / "t.nwk"), schema="newick")
    distances = read.phylogenetic_distance_matrix()
    taxa = [read.taxon_namespace.get_taxon(f"m{k}") for k in range(40)]
    found = [[distances.patristic_distance(a, b) for a in taxa] for b in taxa]
    assert found == pytest.approx(2 * JOINS - ENERGY[:40] - ENERGY[:40, None])
    assert sum(float(node.annotations.get_value("mass")) for node in read) == pytest.approx(1)
    trees = dendropy.TreeList.get(path=export(forest, "newick", tmp_path / "f.nwk"), schema="newick")
    assert (len(trees), len(trees.taxon_namespace)) == (3, 12)


@pytest.mark.parametrize("options", [(), ("-mode", len(ENERGY) - 3), ("-top", 6)])
def test_scipy_reads_the_linkage(tree, tmp_path, options):
    path = export(tree, "linkage", tmp_path / "z.txt", *options)
    kept = [int(word) for word in path.read_text().splitlines()[0].split("modes")[1].split()]
    linkage = np.loadtxt(path, ndmin=2)
    assert (len(kept) < 40) == bool(options)
    assert hierarchy.is_valid_linkage(linkage, throw=True)
    assert hierarchy.to_tree(linkage).count == len(kept)
    assert hierarchy.cophenet(linkage) == pytest.approx(
        squareform(JOINS[np.ix_(kept, kept)], checks=False) - ENERGY[kept[0]]
    )


def test_wales_files_connect_the_same_minima_at_every_energy(tree, tmp_path):
    export(tree, "wales", tmp_path / "wales", "-top", 2)
    folder = export(tree, "wales", tmp_path / "wales")
    states = np.loadtxt(folder / "ts.data")
    assert np.array_equal(np.loadtxt(folder / "min.data")[:, 0], ENERGY[:40])
    for level in ENERGY[40:]:
        links = np.zeros((40, 40))
        links[tuple(states[states[:, 0] <= level, 3:5].T.astype(int) - 1)] = 1
        labels = connected_components(links, directed=False)[1]
        assert np.array_equal(labels == labels[:, None], level >= JOINS)
    dinfo = dict(line.split() for line in (folder / "dinfo").read_text().splitlines())
    assert float(dinfo["FIRST"]) > ENERGY.max()
    assert float(dinfo["FIRST"]) - float(dinfo["DELTA"]) * (int(dinfo["LEVELS"]) - 1) < ENERGY[0]


def test_wales_warns_of_what_its_reader_cannot_do(tree, forest, tmp_path):
    assert "empty ts.data" in succeed("export", tree, "-format", "wales", "-top", 1, "-o", tmp_path / "a")
    assert "drops the minima" in succeed("export", forest, "-format", "wales", "-o", tmp_path / "b")


def test_bar_gives_each_minimum_its_father_and_barrier(tree, tmp_path):
    table = np.loadtxt(export(tree, "bar", tmp_path / "t.bar"), skiprows=1, usecols=(0, 2, 3, 4))
    with h5py.File(tree) as file:
        highest = max(file["ring_edges"][-1], JOINS.max())
    assert table[0] == pytest.approx([1, ENERGY[0], 0, highest - ENERGY[0]], abs=1e-5)
    for k in range(1, 40):
        expected = [k + 1, ENERGY[k], JOINS[k, :k].argmin() + 1, JOINS[k, :k].min() - ENERGY[k]]
        assert table[k] == pytest.approx(expected, abs=1e-5)


def test_bed_is_in_the_coordinates_of_the_record(tmp_path):
    tree = write_dna_tree(tmp_path / "dna.h5")
    assert export(tree, "bed", tmp_path / "best.bed").read_text().splitlines() == [
        "chr:7\t100\t104\tA=1.000;C=0.000;G=0.000;T=0.000\t0",
        "chr:7\t104\t108\tA=0.000;C=0.667;G=0.333;T=0.000\t1000",
        "chr:7\t108\t112\tA=0.000;C=0.000;G=0.000;T=1.000\t0",
    ]
    assert export(tree, "bed", tmp_path / "one.bed", "-mode", 1).read_text().split()[1:3] == ["100", "112"]


def test_a_refused_export_leaves_nothing_behind(tree, forest, tmp_path):
    out, before = tmp_path / "out", tree.read_bytes()
    assert "-format" in refusal("export", tree, "-o", out, status=2)
    assert "3 trees" in refusal("export", forest, "-format", "linkage", "-o", out)
    assert "segment" in refusal("export", tree, "-format", "bed", "-o", out)
    assert "no samples" in refusal("export", tree, "-format", "getdist", "-o", out, ranks=2)
    assert "cannot be" in refusal("export", tree, "-format", "wales", "-o", out / "deeper")
    assert "input" in refusal("export", tree, "-format", "nodes", "-o", tree, status=2)
    assert sorted(tmp_path.iterdir()) == [forest, tree]
    assert tree.read_bytes() == before
