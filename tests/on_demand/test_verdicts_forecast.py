"""The verdicts of notebooks 15 and 16 and of the README hold on other test days and other stores.

Notebook 15 itself ranges over every stretch of 250 days. Here the arbitrary choices change too.
"""

import functools

import numpy as np
import pandas as pd
import pytest

import riskpool as rp
from cases import ROOT
from real_contests import COSTS, bakery_histories, daily_costs, summary, window_means
from rerun import notebook

HISTORIES = bakery_histories()
WEEKDAYS = HISTORIES["weekdays"]
CHOICES = {
    "as in the notebook": ("weekdays", WEEKDAYS),
    "all days and stores": ("bakery", HISTORIES["bakery"]),
    "earlier days": ("weekdays", WEEKDAYS.iloc[:-200]),
    "half of the stores": ("weekdays", WEEKDAYS.sample(16, axis=1, random_state=1)),
}


@functools.cache
def costs(choice, level):
    return daily_costs(*CHOICES[choice], level)


def test_the_stored_costs_are_todays():
    stored = pd.read_csv(ROOT / "notebooks/data/bakery-contest.csv", index_col=[0, 1])
    for level in COSTS:
        fresh = costs("as in the notebook", level)
        kept = stored.loc[level, fresh.columns]
        np.testing.assert_allclose(kept.mean(), fresh.mean(), rtol=1e-3)
        # Several stocks can tie for the sample average, and rounding error picks among them.
        unique = [name for name in fresh if "sample average" not in name]
        np.testing.assert_allclose(kept[unique], fresh[unique], rtol=2e-3, atol=1)


@pytest.mark.parametrize("level", COSTS)
@pytest.mark.parametrize("choice", CHOICES)
def test_the_bakerys_verdicts(choice, level):
    found = summary(costs(choice, level))
    print(f"\n{choice}, {level}\n{found.round(1)}")
    whole, low, high = found["whole"], found["low"], found["high"]
    # The robust plan is about level with a normal fit, and with the best simple rule.
    assert abs(whole["normal fit above robust"]) < 5
    assert -10 < whole["newsvendor for the chain above robust"] < 5
    assert -10 < whole["tuned markup above robust"] < 0
    # Pooling pays against the textbook's quantile, and so does safety stock at the high level.
    assert low["pooling saves, normal"] > 0 and low["pooling saves, scenarios"] > 0
    assert whole["interpolated quantile above robust"] > 0
    assert (whole["forecast alone above robust"] > 30) == (level == "high")
    # A tuned markup does as well as a model of shipping.
    assert whole["tuned markup above robust"] < whole["sample average above robust"] + 2
    assert 0 < whole["forecast saves, against the best baseline"] < 20
    # The bound holds over half of the run.
    assert high["cost as a share of the bound"] < 100
    if level == "high":
        assert low["short record: sample average above robust"] > 0
        assert abs(whole["short record: normal fit above robust"]) < 5
        quarters = window_means(costs(choice, level), 60)
        assert (quarters["robust"] > quarters["bound"]).any()


@pytest.mark.parametrize("choice", ["as in the notebook", "half of the stores"])
def test_at_other_costs_the_simple_rules_change_places(choice):
    assert summary(costs(choice, "99% service"))["whole"]["tuned markup above robust"] < 0
    dear = summary(costs(choice, "dear shipping"))
    assert dear["low"]["newsvendor for the chain above robust"] > 10
    assert abs(dear["whole"]["newsvendor by location above robust"]) < 5


@pytest.mark.parametrize("seed", range(5))
def test_the_trend_rewards_no_safety_stock_and_a_shuffle_does_not(seed):
    nb = notebook("15", "tuesdays rules networks")
    play = functools.partial(rp.compare, only=[], periods=20, every=5, progress=False)
    network, earlier = nb.networks["moderate"], nb.tuesdays.iloc[: len(nb.tuesdays) - seed]
    shuffled = earlier.sample(frac=1, random_state=seed, ignore_index=True)
    assert play(network, earlier, nb.rules).best == "mean"
    assert play(network, shuffled, nb.rules).costs.mean().idxmax() == "mean"


@pytest.mark.parametrize("dropped", [0, 13, 26, 39])
def test_notebook_16s_sample_cannot_tell_robust_from_a_normal_fit(dropped):
    nb = notebook("16", "history network")
    history = nb.history.iloc[: len(nb.history) - dropped]
    row = rp.compare(nb.network, history, progress=False).table().loc["normal fit"]
    assert row["excess low"] < 0 < row["excess high"]
