import numpy as np
import pandas as pd
import pytest

import riskpool as rp
from cases import random_case, two_level
from riskpool.model.clustering import LINKAGES
from riskpool.model.patterns import binary_tree, shortage_patterns

COSTS = {"holding": 2, "penalty": 20}


@pytest.mark.parametrize("seed", range(24))
def test_lemma_1_equals_the_transportation_lp(seed):
    network, history = random_case(seed, size=seed % 8 + 1)
    costs = {"holding": network.holding, "penalty": network.penalty}
    by_lp = rp.transport_cost(network.nested_costs, history[0], history, **costs)
    np.testing.assert_allclose(network.cost(history[0], history), by_lp, rtol=1e-7)


@pytest.mark.parametrize("linkage", LINKAGES)
@pytest.mark.parametrize("levels", [None, 2, 4])
def test_every_linkage_gives_a_tree_with_rising_costs(linkage, levels):
    network, _ = rp.datasets.random_map(12, 3, linkage=linkage, levels=levels)
    assert (network.cluster_costs[network.parent[:-1]] >= network.cluster_costs[:-1]).all()
    assert network.membership[-1].all()
    assert network.membership.sum(axis=0).max() <= (levels or 12)
    np.testing.assert_allclose(network.P.sum(axis=0), 20 + 2 - 5)


def test_complete_linkage_never_undercuts_a_lane():
    network, _ = rp.datasets.random_map(15, linkage="complete", levels=4)
    assert (network.nested_costs >= network.lane_costs - 1e-12).all(axis=None)


def test_four_levels_of_five_sites_have_the_shape_of_figure_ec1():
    sites = pd.Series({"1": 8, "2": 3, "3": 20, "4": 0, "5": 1})
    lanes = pd.DataFrame(
        abs(sites.to_numpy()[:, None] - sites.to_numpy()), sites.index, sites.index
    )
    network = rp.Network.from_lane_costs(lanes, **COSTS, levels=4)
    clusters = ["".join(network.locations[row > 0]) for row in network.membership[5:]]
    assert clusters == ["245", "1245", "12345"]
    np.testing.assert_allclose(network.cluster_costs[5:], [2.5, 20 / 3, 17])


def test_the_printed_rule_averages_within_and_refuses_negative_eta():
    network = rp.Network.from_lane_costs([[1, 3], [3, 1]], **COSTS, rule="within")
    assert network.cluster_costs.tolist() == [1, 1, 2]
    lanes = np.full((7, 7), 101.0)
    lanes[:5, :5], lanes[5:, 5:] = 1, 100
    np.fill_diagonal(lanes, 0)
    with pytest.raises(rp.InputError, match=r"costs 50 but its parent only 45\.7"):
        rp.Network.from_lane_costs(lanes, holding=1, penalty=200, rule="within")


def test_coordinates_give_great_circle_costs():
    table = pd.DataFrame({"Longitude": [0, 90, 179], "Latitude": [0, 0, 90]}, list("abc"))
    network = rp.Network.from_coordinates(table, cost=lambda km: 1 + km / 1e4, **COSTS)
    np.testing.assert_allclose(network.lane_costs.loc["a"], [1, 2.00076, 2.00076], rtol=1e-5)


def test_tied_lanes_cluster_alike_in_any_order():
    names = list("abcde")
    lanes = pd.DataFrame(1.0 + abs(np.arange(5)[:, None] - np.arange(5)), names, names)
    first = rp.Network.from_lane_costs(lanes, **COSTS).nested_costs
    shuffled = rp.Network.from_lane_costs(lanes.loc[list("daceb"), list("ebcad")], **COSTS)
    pd.testing.assert_frame_equal(shuffled.nested_costs.loc[names, names], first)


@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_patterns_are_those_that_demand_produces(size):
    network, demand = rp.datasets.random_map(size)
    excess = np.random.default_rng(0).standard_cauchy((20_000, size))
    seen = {tuple(row) for row in excess @ network.membership.T > 0}
    assert seen == {tuple(row) for row in shortage_patterns(network) > 0}
    assert len(seen) == 2 * 3 ** (size - 1)


def test_splitting_a_wide_cluster_keeps_the_cost():
    network, demand = rp.datasets.random_map(9, levels=3)
    slopes, triples = binary_tree(network, demand.sd.to_numpy())
    excess = np.random.default_rng(0).normal(size=(9, 50))
    assert sorted(triples[:, 1:].ravel()) == list(range(16))
    np.testing.assert_allclose(
        np.maximum(slopes @ excess, 0).sum(axis=0), np.maximum(network.P @ excess, 0).sum(axis=0)
    )


def test_cost_matches_by_label():
    network = two_level(["a", "b"])
    demand = pd.DataFrame({"b": [3], "a": [14]})
    assert network.cost({"b": 8, "a": 12}, demand).tolist() == [15 + 2 * 3 + 3]


@pytest.mark.parametrize(
    ("options", "understated"),
    [({}, True), ({"linkage": "complete"}, False), ({"penalty": 3}, False)],
)
def test_a_plan_says_when_the_real_lanes_may_cost_more(options, understated):
    costs = {"holding": 1, "penalty": 9} | options
    network = rp.Network.from_lane_costs([[1, 2, 4], [2, 1, 6], [4, 6, 1]], **costs)
    plan = rp.plan(network, rp.Moments([9, 9, 9], np.eye(3)), method="tree")
    assert ("real lanes" in repr(plan)) == ("real lanes" in plan._repr_html_()) == understated
