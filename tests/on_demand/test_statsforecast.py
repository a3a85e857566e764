"""predictions= against the real statsforecast, which needs pandas below 3 and so its own venv."""

import os
import re
import subprocess
import sys

import pytest

from cases import ROOT

CHECKS = """
import numpy as np

# The page's table, unpacked here without riskpool's help.
theirs = past.set_index(["ds", "unique_id"])
errors = (theirs["y"] - theirs["SeasonalNaive"]).unstack()[sales.columns]
np.testing.assert_allclose(forecast.errors, errors.loc[forecast.errors.index])
np.testing.assert_allclose(forecast.mean, sales.iloc[-7])
assert len(forecast.errors) > 50 and forecast.period == tomorrow["ds"].iloc[0]
assert contest.costs.index[-1] == sales.index[-1]
alone = contest.stocked["forecast alone"]
np.testing.assert_allclose(alone, sales.shift(7).sum(axis=1)[alone.index])


def refusal(history, predictions=None):
    try:
        rp.forecast(history, predictions=predictions)
    except rp.InputError as error:
        return str(error)
    raise AssertionError("It was accepted.")


from statsforecast.models import Naive

two = StatsForecast([SeasonalNaive(7), Naive()], freq="D")
both = two.cross_validation(df=long, h=1, n_windows=20, level=[90])
assert "['SeasonalNaive', 'Naive']. Which" in refusal(sales, both)
naive = rp.forecast(sales, period=sales.index[-1], predictions=both.drop(columns="SeasonalNaive"))
np.testing.assert_allclose(naive.mean, sales.iloc[-2])
assert "h=1" in refusal(sales, models.cross_validation(df=long, h=3, n_windows=20))
assert "nothing for 2019-05-01" in refusal(sales, past)
assert "read_demand" in refusal(long)
"""
SETUP = """
import riskpool as rp

sales = rp.datasets.bakery()[["2", "3", "17"]]
network = rp.Network.two_level(sales.columns, local=2, spillover=10, holding=12, penalty=40)
"""


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """STATSFORECAST_PYTHON can name an environment that has both packages already."""
    if ready := os.environ.get("STATSFORECAST_PYTHON"):
        return ready
    folder = tmp_path_factory.mktemp("statsforecast")
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    install = ["-m", "pip", "install", "--quiet", "--no-compile", "statsforecast", "-e", ROOT]
    subprocess.run([folder / "bin/python", *install], check=True)
    return folder / "bin/python"


def test_the_manuals_example_runs_and_uses_the_librarys_numbers(python):
    page = (ROOT / "docs/forecasting.md").read_text("utf-8")
    (example,) = re.findall(
        r"```python\n(import pandas as pd\nfrom statsforecast.*?)```", page, re.S
    )
    subprocess.run([python, "-c", SETUP + example + CHECKS], check=True)
