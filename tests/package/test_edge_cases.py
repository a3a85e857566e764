"""Degenerate but valid input, with every method that applies."""

import numpy as np
import pytest

import riskpool as rp
from cases import BOUNDS, SUPPORTS, assert_has_moments, two_level

every_method = pytest.mark.parametrize("method", ["auto", "closed_form", *BOUNDS])
both_supports = pytest.mark.parametrize("support", SUPPORTS)


def scarf(mean, sd, underage=8, holding=1):
    """Stock and variable cost at one location."""
    root = np.sqrt(underage * holding)
    return mean + sd * (underage - holding) / (2 * root), sd * root


@every_method
@both_supports
@pytest.mark.parametrize("penalty", [9, 101, 10_001])
def test_one_location_is_scarfs_rule_at_any_service_level(method, support, penalty):
    network = two_level(1, penalty=penalty)
    plan = rp.plan(network, rp.Moments(100, 900), method=method, support=support)
    stock, cost = scarf(100, 30, penalty - 1)
    assert plan.variable_cost == pytest.approx(cost, rel=1e-4)
    assert plan.stock.item() == pytest.approx(stock, rel=5e-3)


@pytest.mark.parametrize("method", BOUNDS)
def test_a_high_service_level_keeps_the_cost_of_its_own_stock(method):
    plan = rp.plan(two_level(4, penalty=2000), rp.datasets.random_map(4)[1], method=method)
    assert plan.reprice(stock=plan.stock).variable_cost == pytest.approx(plan.variable_cost, 1e-4)


@every_method
@both_supports
def test_correlation_of_one_leaves_nothing_to_pool(method, support):
    demand = rp.Moments([100, 100], np.full((2, 2), 900))
    plan = rp.plan(two_level(2), demand, method=method, support=support)
    assert plan.variable_cost == pytest.approx(2 * scarf(100, 30)[1], rel=1e-4)


@every_method
@both_supports
def test_correlation_of_minus_one(method, support):
    # Total demand is certain, so stocking the means costs only the shipping: (s - s0) sd.
    demand = rp.Moments([100, 100], [[900, -900], [-900, 900]])
    at_mean = rp.plan(two_level(2), demand, method=method, support=support, stock=[100, 100])
    best = rp.plan(two_level(2), demand, method=method, support=support)
    assert best.cost <= at_mean.cost + 0.01
    if method in ("closed_form", "tree"):
        assert at_mean.variable_cost >= 60
    else:
        assert at_mean.variable_cost == pytest.approx(60, rel=1e-4)


@every_method
@both_supports
def test_no_variance_stocks_the_mean(method, support):
    plan = rp.plan(
        two_level(2), rp.Moments([100, 0], np.zeros((2, 2))), method=method, support=support
    )
    np.testing.assert_allclose(plan.stock, [100, 0], atol=1e-4)
    assert plan.cost == pytest.approx(100)


@pytest.mark.parametrize("method", BOUNDS)
@both_supports
def test_a_location_without_variance_or_lanes_stocks_its_mean(method, support):
    demand = rp.Moments([100, 50], [[900, 0], [0, 0]])
    plan = rp.plan(two_level(2, spillover=99), demand, method=method, support=support)
    np.testing.assert_allclose(plan.stock, [scarf(100, 30)[0], 50], rtol=1e-3)


@pytest.mark.parametrize("method", BOUNDS)
@both_supports
def test_more_locations_than_periods(method, support):
    network, history = rp.datasets.random_map(5)[0], np.random.default_rng(0).gamma(4, 25, (3, 5))
    with pytest.warns(rp.ShortHistoryWarning, match="shrinkage"):
        demand = rp.Moments.from_history(history)
    plan = rp.plan(network, demand, method=method, support=support)
    assert demand.factor.shape == (5, 2)
    assert network.cost(plan.stock, history).mean() <= plan.cost


@pytest.mark.parametrize("method", BOUNDS)
@both_supports
def test_sizes_that_differ_ten_thousand_fold(method, support):
    # With lanes too dear to use, each location's answer is known.
    mean, sd = np.array([10, 1e5]), np.array([3, 3e4])
    demand = rp.Moments(mean, np.diag(sd**2))
    plan = rp.plan(two_level(2, spillover=99), demand, method=method, support=support)
    np.testing.assert_allclose(plan.stock, scarf(mean, sd)[0], rtol=0.01)


@every_method
@both_supports
def test_two_at_one_place_act_as_one_and_share_by_mean(method, support):
    demand = rp.Moments([100, 300], [[900, 0], [0, 1600]])
    plan = rp.plan(two_level(2, spillover=1), demand, method=method, support=support)
    stock, cost = scarf(400, 50)
    assert plan.variable_cost == pytest.approx(cost, rel=1e-4)
    np.testing.assert_allclose(plan.stock, [stock / 4, 3 * stock / 4], rtol=1e-3)


@every_method
@both_supports
@pytest.mark.parametrize("penalty", [0, 3, 4.5, 5])
def test_a_penalty_at_or_below_the_local_cost_stocks_nothing(method, support, penalty):
    network = two_level(2, local=5, spillover=5.5, penalty=penalty)
    plan = rp.plan(network, rp.Moments([100, 80], np.eye(2) * 25), method=method, support=support)
    assert plan.stock.tolist() == [0, 0]
    assert plan.cost >= 180 * penalty - 1e-4
    if method != "closed_form":  # Condition 1 fails at this stock, so (10) is only a bound
        assert plan.cost == pytest.approx(180 * penalty, abs=0.2)


@pytest.mark.parametrize("method", BOUNDS)
def test_stock_on_its_bound_is_exactly_zero(method):
    demand = rp.Moments([5, 300], [[2500, 0], [0, 2500]])
    plan = rp.plan(two_level(2, holding=30, spillover=20), demand, method=method)
    assert plan.stock[0] == 0 < plan.stock[1]


@pytest.mark.parametrize(
    "cov", [np.zeros((3, 3)), np.diag([900, 0, 400]), np.full((3, 3), 900), np.diag([1, 1e4, 1e8])]
)
@pytest.mark.parametrize("spillover", [1, 3])
def test_certificates_for_degenerate_moments(cov, spillover):
    demand = rp.Moments(5 * np.sqrt(np.diag(cov)) + [10, 0, 10], cov)
    plan = rp.plan(two_level(3, spillover=spillover), demand)
    certificate = rp.certify(plan)
    assert_has_moments(certificate.points, certificate.probabilities, demand)
    assert certificate.lower_bound == pytest.approx(plan.cost, rel=1e-3)


def test_the_tree_bound_on_a_wide_and_on_a_deep_tree():
    for clustering in ({"levels": 2}, {"linkage": "single"}):
        plan = rp.plan(*rp.datasets.random_map(60, **clustering), method="tree")
        assert 0 < rp.certify(plan, rounds=1, progress=False).gap < 0.05
