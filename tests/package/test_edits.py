"""An edit in place is honoured, or refused with advice. Nothing goes stale."""

import pickle

import numpy as np
import pytest

import riskpool as rp
from cases import two_level

LANES = [[1, 2, 4], [2, 1, 6], [4, 6, 1]]
CHANNELS = {"store_penalty": 12, "online_penalty": 9, "local": 1, "spillover": 3}
MODELS = {
    "plan": lambda demand: rp.plan(two_level(2), demand).cost,
    "tree": lambda demand: rp.plan(two_level(2), demand, method="tree").cost,
    "pooling": lambda demand: rp.pooling_benefit(two_level(2), demand, [100, 100]),
    "lanes": lambda d: rp.plan_asymmetric([[1, 3], [5, 2]], d, holding=1, penalty=9).cost,
    "periods": lambda d: (
        rp.plan_two_period(d, underage=9, overage=2, holding=1, fulfillment=3).cost
    ),
    "channels": lambda demand: rp.plan_omnichannel(demand, holding=1, **CHANNELS).cost,
}


def pair():
    return rp.Moments([100, 100], [[900, 0], [0, 900]])


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_edited_moments_are_checked_and_used(model):
    demand = pair()
    before = model(demand)
    demand.cov.iloc[0, 0], demand.mean.iloc[1] = 8100, 120
    assert before != model(demand) == model(rp.Moments([100, 120], [[8100, 0], [0, 900]]))
    demand.cov.iloc[0, 1] = 50
    with pytest.raises(rp.InputError, match="not symmetric"):
        model(demand)


def test_the_factor_follows_the_covariance():
    demand = pair()
    assert demand.factor is demand.factor
    demand.cov[0] = [8100.0, 0.0]
    np.testing.assert_allclose(demand.factor @ demand.factor.T, demand.cov)


@pytest.mark.parametrize("kind", [rp.Moments, rp.PartitionedMoments])
def test_a_plan_keeps_the_moments_it_was_made_for(kind):
    demand = kind.from_history(np.random.default_rng(0).gamma(4, 25, (30, 2)))
    plan = rp.plan(two_level(2), demand)
    demand.mean.iloc[0] += 50
    getattr(demand, "parts", demand).cov.iloc[0, 0] *= 9
    assert plan.reprice(stock=plan.stock).cost == pytest.approx(plan.cost, rel=1e-4)


EDITS = {
    "stock": lambda plan: plan.stock.__setitem__(0, 5.0),
    "mean": lambda plan: setattr(plan.mean, "index", ["a", "b"]),
    "demand": lambda plan: plan.demand.cov.__setitem__(0, [8100.0, 0.0]),
    "worst_case": lambda plan: plan.worst_case.points.fill(0),
    "network": lambda plan: plan.network.cluster_costs.fill(2),
}


@pytest.mark.parametrize("field", EDITS)
def test_an_edited_plan_no_longer_claims_its_cost(field):
    plan = pickle.loads(pickle.dumps(rp.plan(two_level(2), pair())))
    assert plan.exact
    EDITS[field](plan)
    for use in (repr, rp.certify, lambda plan: plan.variable_cost):
        with pytest.raises(rp.InputError, match="was edited in place"):
            use(plan)


def test_the_advice_for_an_edited_stock_works():
    plan = rp.plan(two_level(2), pair())
    plan.stock[0], plan.stock[1] = 90, 150
    with pytest.raises(rp.InputError, match=r"plan\.reprice"):
        _ = plan.cost
    expected = rp.plan(two_level(2), pair(), stock=[90, 150])
    assert plan.reprice(stock=plan.stock).cost == expected.cost
    assert plan.table().equals(expected.table())


def test_an_edited_network_is_refused():
    network = rp.Network.from_lane_costs(LANES, holding=1, penalty=9)
    for shared in (network.P, network.eta, network.membership, pair().factor):
        with pytest.raises(ValueError, match="read-only"):
            shared[0] = 0
    network.lane_costs.iloc[0, 1] = 3
    demand = rp.Moments([9, 9, 9], np.eye(3))
    for use in (repr, lambda n: rp.plan(n, demand), lambda n: n.cost([1] * 3, [2] * 3)):
        with pytest.raises(rp.InputError, match="lane_costs was edited.*from_lane_costs"):
            use(network)
