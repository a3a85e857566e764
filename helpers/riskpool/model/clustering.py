"""Algorithm 1: from a distance matrix to a tree of clusters, each with a cost."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from riskpool.base.errors import InputError
from riskpool.base.inputs import Array, Indices, require_choice, whole_number

LINKAGES = ("average", "complete", "single", "weighted", "ward", "centroid", "median")
EARTH_RADIUS_KM = 6371.0088


@dataclass(frozen=True)
class Hierarchy:
    """Locations come first and every cluster before its parent. The root's parent is -1."""

    parent: Indices
    costs: Array
    dendrogram: Array


def great_circle_km(latitude: Array, longitude: Array) -> Array:
    """Distances between all pairs of points, by the haversine formula."""
    north, east = np.radians(latitude), np.radians(longitude)
    across = np.outer(np.cos(north), np.cos(north)) * np.sin((east[:, None] - east) / 2) ** 2
    haversine = np.sin((north[:, None] - north) / 2) ** 2 + across
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def membership_matrix(parent: Indices, size: int) -> Array:
    """E: row k marks the locations in cluster k."""
    membership = np.eye(len(parent), size)
    for cluster, above in enumerate(parent[:-1]):
        membership[above] += membership[cluster]
    return membership


def cut_heights(heights: Array, levels: int) -> Array:
    """Where EC.1.2 cuts the dendrogram: at evenly spaced quantiles of its merge heights."""
    ranks = np.arange(1, levels - 1) * (len(heights) - 1) // (levels - 1)
    return np.sort(heights)[ranks]


def build_hierarchy(
    distances: Array,
    locations: pd.Index,
    cost: Callable[[Array], Array],
    linkage: str,
    rule: str,
    levels: int | None,
) -> Hierarchy:
    """Cluster the locations and cost each cluster.

    `rule="merge"` costs a cluster at the distance where it formed. `rule="within"` applies the
    linkage to the cluster and itself, as line 15 of Algorithm 1 does.
    """
    require_choice(linkage, "linkage", LINKAGES)
    require_choice(rule, "rule", ("merge", "within"))
    size = len(distances)
    levels = size if levels is None else min(whole_number(levels, "levels", min(2, size)), size)
    dendrogram = _dendrogram(distances, locations, linkage)
    parent = np.full(2 * size - 1, -1)
    heights = np.concatenate([np.diag(distances), dendrogram[:, 2]])
    for merged, pair in enumerate(dendrogram[:, :2].astype(int), start=size):
        parent[pair] = merged
        # Centroid and median linkage can merge below a child; a cost must not fall.
        heights[merged] = max(heights[merged], *heights[pair])
    dendrogram[:, 2] = heights[size:]
    if levels < size:
        level = np.searchsorted(cut_heights(heights[size:], levels), heights)
        parent, kept = _dissolve(parent, level == level[parent], size)
        heights = heights[kept]
    if rule == "within":
        inner = {"single": np.min, "complete": np.max}.get(linkage, np.mean)
        members = membership_matrix(parent, size) > 0
        heights = np.array([inner(distances[np.ix_(row, row)]) for row in members])
    return Hierarchy(parent, cost(heights), dendrogram)


def capped(tree: Hierarchy, locations: pd.Index, ceiling: float) -> Hierarchy:
    """Cap costs at p + h, above which nobody ships, and drop clusters as dear as their parent."""
    costs = np.minimum(tree.costs, ceiling)
    rise = costs[tree.parent] - costs
    rounding = 1e-12 * costs.max()
    if (rise[:-1] < -rounding).any():
        child = int(np.argmin(rise[:-1]))
        inside = locations[membership_matrix(tree.parent, len(locations))[child] > 0]
        raise InputError(
            f"The cluster of {', '.join(map(str, inside[:5]))} costs {costs[child]:.4g} but its "
            f"parent only {costs[tree.parent[child]]:.4g}, so eta is negative and Lemma 1 fails. "
            'Use rule="merge", and costs that do not fall with distance.'
        )
    parent, kept = _dissolve(tree.parent, rise <= rounding, len(locations))
    return Hierarchy(parent, costs[kept], tree.dendrogram)


def _dendrogram(distances: Array, locations: pd.Index, linkage: str) -> Array:
    size = len(distances)
    if size == 1:
        return np.empty((0, 4))
    # scipy breaks ties by position. A canonical order keeps the user's order out of the tree.
    remoteness = np.sort(distances, axis=1).sum(axis=1)
    order = np.lexsort(([str(name) for name in locations], remoteness))
    merges = hierarchy.linkage(squareform(distances[np.ix_(order, order)], checks=False), linkage)
    original = np.concatenate([order, np.arange(size, 2 * size - 1)])
    merges[:, :2] = np.sort(original[merges[:, :2].astype(int)], axis=1)
    return merges


def _dissolve(parent: Indices, unwanted: np.ndarray, size: int) -> tuple[Indices, Indices]:
    """Hand the children of unwanted inner clusters to the nearest ancestor that stays."""
    stays = ~unwanted
    stays[:size] = stays[-1] = True
    parent = parent.copy()
    for cluster in range(len(parent) - 2, -1, -1):
        if not stays[parent[cluster]]:
            parent[cluster] = parent[parent[cluster]]
    renumbered = (np.cumsum(stays) - 1)[parent[stays]]
    renumbered[-1] = -1
    return renumbered, np.flatnonzero(stays)
