"""The paper's sections 3.2, 3.4, 3.5, 4.2 and 5.3, word for word, on dense distance matrices."""

import h5py
import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components


def spanning_tree(distance):
    """Kruskal's edges (length, a, b), longest first."""
    a, b = np.triu_indices(len(distance), 1)
    group, edges = np.arange(len(distance)), []
    for at in np.argsort(distance[a, b], kind="stable"):
        if len(edges) == len(distance) - 1:
            break
        if group[a[at]] != group[b[at]]:
            group[group == group[b[at]]] = group[a[at]]
            edges.append((distance[a[at], b[at]], a[at], b[at]))
    return edges[::-1]


def censored_mean(rising, k):
    n = len(rising)
    return (rising[: n - k].sum() + k * rising[n - k - 1]) / (n - k)


def continuous_bounds(lengths, dimension, k_max):
    y = np.sort(lengths) ** dimension
    p_hat = np.array([1 / censored_mean(y, k) for k in range(min(k_max, len(y)))])
    p_hat /= p_hat.sum()
    return *(1 + np.flatnonzero(p_hat > delta / len(p_hat))[0] for delta in (0.5, 0.95)), p_hat


def discrete_bounds(lengths, repeats, k_max):
    d = np.sort(np.concatenate([lengths, np.zeros(repeats)]))
    gaps = [
        k for k in range(1, min(k_max, len(d))) if d[-k] - d[-k - 1] > 10 * censored_mean(d, k) and d[-k] >= 2
    ]
    return 1, 1 + max(gaps, default=0), None


def side_of(point, edges, count):
    _, a, b = np.array(edges).reshape(-1, 3).T.astype(int)
    label = connected_components(coo_matrix((np.ones(len(a)), (a, b)), (count, count)), directed=False)[1]
    return frozenset(np.flatnonzero(label == label[point]))


def split(edges, sizes, k_low, k_high, n_min, rescued):
    """Each kept cluster's points and its longest edge."""
    clusters, left = {frozenset(range(len(sizes)))}, list(edges)
    for made, edge in enumerate(edges[: k_high - 1], start=2):
        rest = [other for other in left if other is not edge]
        daughters = [side_of(end, rest, len(sizes)) for end in edge[1:]]
        kept = [d for d in daughters if made <= k_low or sizes[list(d)].sum() > n_min or rescued(*edge[1:])]
        if daughters[0] | daughters[1] in clusters and kept:
            clusters = clusters - {daughters[0] | daughters[1]} | set(kept)
            left = rest
    return [(sorted(c), max((length for length, a, _ in left if a in c), default=0)) for c in clusters]


def bottom_up(distance, energy, ring_edges, k_max, n_min, dimension=None, draws=None, line_top=None):
    """For distinct points by rising energy, with `dimension` if they are continuous and `draws` if discrete:
    the minima, the energies at which they join, and each ring's K_L, K_H, clusters and P-hat."""
    ring_of = np.searchsorted(ring_edges[1:-1], energy, side="right")
    unit = 0 if draws is None else 1
    components, joins, table = [], {}, []
    for m in range(len(ring_edges) - 1):
        ring = np.flatnonzero(ring_of == m)
        edges = spanning_tree(distance(ring, ring))
        lengths = np.array([edge[0] for edge in edges])
        if draws is None:
            sizes, (low, high, p_hat) = np.ones(len(ring)), continuous_bounds(lengths, dimension, k_max)
        else:
            sizes = draws[ring]
            low, high, p_hat = discrete_bounds(lengths, sizes.sum() - len(ring), k_max)
        bound = min(max(high, len(components)), k_max, 1 + (lengths > unit).sum())

        def rescued(a, b, ring=ring, top=ring_edges[m + 1]):
            return line_top is not None and line_top(ring[a], ring[b]) > top

        clusters = [(list(ring[c]), max(r, unit)) for c, r in split(edges, sizes, low, bound, n_min, rescued)]
        table.append((low, high, len(clusters), p_hat))
        components = merge(components, clusters, distance, joins, (ring_edges[m] + ring_edges[m + 1]) / 2)
    size = {min(points): sizes[np.isin(ring, points)].sum() for points, _ in clusters}
    stragglers = {point for point in size if size[point] <= n_min and size[point] < max(size.values())}
    minima = sorted({leaf for _, _, leaves in components for leaf in leaves} - stragglers)
    return minima, np.array([[joins.get((a, b), np.inf) for b in minima] for a in minima]), table


def merge(components, clusters, distance, joins, level):
    """Steps 2(b) and 2(c). A component is its points, its longest edge and its minima."""
    parts = components + [(points, reach, []) for points, reach in clusters]
    linked = np.zeros((len(parts), len(parts)))
    for i, (points, reach) in enumerate(clusters, start=len(components)):
        for j, (lower, lower_reach, _) in enumerate(components):
            linked[i, j] = distance(points, lower).min() <= max(reach, lower_reach)
    count, label = connected_components(linked, directed=False)
    merged = []
    for k in range(count):
        points, reaches, leaves = zip(
            *(part for part, own in zip(parts, label, strict=True) if own == k), strict=True
        )
        points = sum(points, [])
        leaves = sum(leaves, []) or [min(points)]
        joins.update({(a, b): level for a in leaves for b in leaves if a != b and (a, b) not in joins})
        merged.append((points, max(reaches), leaves))
    return merged


def join_heights(tree):
    """[i, j]: the energy at which two leaves of a tree's JSON join; infinite if i is j or they never do."""
    nodes = tree["nodes"]
    below = [[node["id"]] if node["kind"] == "minimum" else [] for node in nodes]
    heights = np.full((sum(map(len, below)),) * 2, np.inf)
    for node in nodes:
        if node["parent"] is not None:
            own, others = below[node["id"]], below[node["parent"]]
            heights[np.ix_(own, others)] = heights[np.ix_(others, own)] = nodes[node["parent"]]["energy"]
            others += own
    return heights


def assert_same_tree(tree, tree_file, x, reference):
    """`reference` is what bottom_up gave for the points `x`."""
    leaves, heights, table = reference
    with h5py.File(tree_file) as file:
        assert file["extras/bup/rings"][:].tolist() == [list(row[:3]) for row in table]
    found = [tuple(node["x"]) for node in tree["nodes"] if node["kind"] == "minimum"]
    wanted = [tuple(np.trim_zeros(x[leaf], "b") if x.dtype.kind == "u" else x[leaf]) for leaf in leaves]
    assert sorted(found) == sorted(wanted)
    order = [found.index(place) for place in wanted]
    np.testing.assert_allclose(join_heights(tree)[np.ix_(order, order)], heights, rtol=1e-12)
