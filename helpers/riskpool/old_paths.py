"""Module paths of earlier releases, which programs and pickles still use."""

import sys
from importlib import import_module

MOVED = {
    "asymmetric": "planning.asymmetric",
    "certificate": "evidence.certificate",
    "clustering": "model.clustering",
    "covariance": "model.covariance",
    "display": "base.display",
    "empirical": "planning.sample_average",
    "errors": "base.errors",
    "export": "base.export",
    "golden": "planning.golden_section",
    "inputs": "base.inputs",
    "lane_problem": "planning.lane_cost",
    "moments": "model.moments",
    "nested": "planning.nested_cost",
    "network": "model.network",
    "omnichannel": "planning.omnichannel",
    "patterns": "model.patterns",
    "pooling": "planning.pooling",
    "real_lanes": "evidence.real_lanes",
    "replay": "evidence.backtest",
    "results": "planning.results",
    "sealing": "base.edit_guard",
    "transport": "model.transport",
    "two_period": "planning.two_period",
}


def register() -> None:
    """Make each old path a second name for the very same module."""
    for old, new in MOVED.items():
        module = sys.modules[f"riskpool.{old}"] = import_module(f"riskpool.{new}")
        parent, _, name = f"riskpool.{old}".rpartition(".")
        setattr(sys.modules[parent], name, module)
