"""The user's own forecasts, in rp.forecast and rp.compare."""

import numpy as np
import pandas as pd
import pytest

import riskpool as rp
from test_compare import NETWORK, compare
from test_forecast import awkward, shops

HISTORY = shops(50)
TOMORROW = pd.Timestamp("2024-02-20")
LAST_WEEK = HISTORY.shift(7, freq="D")  # runs a week past the history


def long_table(wide, **models):
    """The layout of statsforecast's cross_validation."""
    long = wide.rename_axis(index="ds", columns="unique_id").stack().reset_index(name="Naive")
    return long.assign(cutoff=long["ds"] - pd.Timedelta(days=1), y=1.0, **models)


def test_the_mean_and_errors_are_the_users():
    result = rp.forecast(HISTORY, predictions=LAST_WEEK, window=100)
    np.testing.assert_allclose(result.moments.mean, LAST_WEEK.loc[TOMORROW])
    pd.testing.assert_frame_equal(result.errors, HISTORY.diff(7).dropna(), check_freq=False)
    assert "2024-02-20, from your predictions and 43 past" in repr(result) and not result.notes


@pytest.mark.parametrize(
    "change",
    [
        lambda table: table.iloc[::-1, ::-1],
        lambda table: table.to_period("D"),
        lambda table: table.set_axis(table.index.strftime("%Y-%m-%d")),
        lambda table: table.mul(np.where(table.index > TOMORROW, 9, 1), axis=0),
        long_table,
        lambda table: long_table(table, **{"Naive-lo-90": 0, "Naive-hi-99.5": 1}),
    ],
)
def test_neither_the_layout_nor_a_later_row_matters(change):
    result, plain = (rp.forecast(HISTORY, predictions=x) for x in (change(LAST_WEEK), LAST_WEEK))
    pd.testing.assert_frame_equal(result.scenarios, plain.scenarios)


def test_time_zones_are_matched():
    history, ours = HISTORY.tz_localize("CET"), LAST_WEEK.tz_localize("CET").tz_convert("UTC")
    np.testing.assert_allclose(rp.forecast(history, predictions=ours).mean, HISTORY.iloc[-7])


def test_undated_rows_are_matched_by_label_or_in_full():
    sold = pd.Series([10.0, 12] * 8, range(101, 117), name="units")
    for history, predictions in [
        (sold, pd.Series([11.0] * 12 + [13, 99], range(105, 119), name="model")),
        (sold.tolist(), [np.nan] * 4 + [11.0] * 12 + [13]),
    ]:
        result = rp.forecast(history, predictions=predictions)
        assert result.mean.item() == 13 and result.errors.squeeze().tolist() == [-1, 1] * 6


def test_a_prediction_of_nothing_is_not_taken_for_certain():
    predictions = LAST_WEEK.copy()
    predictions.loc[TOMORROW, "A"] = -2
    demand = rp.forecast(HISTORY, predictions=predictions).moments
    assert demand.mean["A"] == 0 < demand.sd["A"]


def test_a_gap_in_past_predictions_costs_only_that_error():
    predictions = LAST_WEEK.copy()
    predictions.iloc[:30, 0] = np.nan
    result = rp.forecast(HISTORY, predictions=predictions)
    assert result.errors.count().tolist() == [13, 43, 43]
    assert 0.04 < result.moments.sd["A"] / result.mean["A"] < 0.11


def test_a_contest_is_the_loop_over_forecasts():
    network = rp.Network.two_level(["C", "A", "B"], local=1, spillover=3, holding=2, penalty=12)
    predictions = LAST_WEEK.iloc[19:]
    result = compare(HISTORY, network=network, predictions=predictions, only="robust")
    assert list(result.costs.index) == list(HISTORY.index[-12:])  # half of those predicted
    for day in result.costs.index[::5]:
        known = {"history": HISTORY.loc[:day].iloc[:-1], "predictions": predictions.loc[:day]}
        plan = rp.plan(network, rp.forecast(**known).moments, method="tree")
        cost = network.cost(plan, HISTORY.loc[day]) - HISTORY.loc[day].sum()
        assert result.costs["robust"][day] == pytest.approx(cost, rel=1e-4)


def test_closures_and_late_openers_need_no_prediction():
    history = awkward()[["A", "B", "C"]].assign(A=0.0)
    predictions = shops(71, seed=1).assign(A=np.nan)
    assert rp.forecast(history, predictions=predictions).mean["A"] == 0
    result = compare(history, network=NETWORK, predictions=predictions, only="forecast alone")
    assert result.closed == compare(history, only="forecast alone").closed > 0


@pytest.mark.parametrize(
    ("predictions", "message"),
    [
        (LAST_WEEK.iloc[:-8], "nothing for 2024-02-(19|20) at 'A', 'B', 'C'"),
        (LAST_WEEK.assign(B=np.nan), "nothing for 2024-0.* at 'B'"),
        (LAST_WEEK.loc[TOMORROW:], "nothing for"),
        (LAST_WEEK.rename(columns={"C": "X"}), "Only in predictions: 'X'"),
        (LAST_WEEK.reset_index(drop=True)[:20], "Label each row"),
        (LAST_WEEK.to_numpy(), "Label each row"),
        (LAST_WEEK.T, r"predictions\.T"),
        (LAST_WEEK * np.inf, "predictions is inf"),
        (long_table(LAST_WEEK, AutoETS=1.0), r"\['Naive', 'AutoETS'\]\. Which"),
        (long_table(LAST_WEEK).assign(cutoff=TOMORROW), "h=1"),
        (pd.concat([long_table(LAST_WEEK)] * 2), "h=1"),
    ],
)
@pytest.mark.parametrize("call", [rp.forecast, compare])
def test_bad_predictions_name_the_cause(call, predictions, message):
    with pytest.raises(rp.InputError, match=message):
        call(HISTORY, predictions=predictions)
