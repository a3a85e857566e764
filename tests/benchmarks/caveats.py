"""How often does a forecast warn? Forecasts each period of the bakery, or of any files."""

import sys
import warnings

import riskpool as rp
from real_contests import read_histories

FIRST = 24


def warned(history):
    """The last period of each start of the history that draws a warning."""
    for length in range(FIRST, len(history) + 1):
        with warnings.catch_warnings(record=True, action="always") as caught:
            rp.forecast(history.iloc[:length])
        if any(warning.category is rp.ForecastWarning for warning in caught):
            yield f"{history.index[length - 1]:%Y-%m-%d}"


if __name__ == "__main__":
    for name, history in (read_histories(sys.argv[1:]) or {"bakery": rp.datasets.bakery()}).items():
        found = list(warned(history))
        print(f"{name}: {len(found)} of {len(history) - FIRST + 1}, ending on {found}", flush=True)
