"""The installed package works away from the checkout."""

import os
import subprocess
import sys

import pytest

from checkout import copy_project
from local_git import git_address

PLAN_THE_BAKERY = """
import riskpool as rp
sales = rp.datasets.bakery()
network = rp.Network.two_level(sales.columns, local=2, spillover=10, holding=12, penalty=40)
plan = rp.plan(network, rp.Moments.from_history(sales))
assert len(plan.stock) == 35 and rp.backtest(network, plan, sales).cost < plan.cost
print(rp.__file__)
"""


def run(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_it_plans_the_bakery(source, tmp_path):
    project, site = copy_project(tmp_path / "project"), tmp_path / "site"
    pip = [sys.executable, "-m", "pip", "--quiet"]
    if source == "wheel":
        run(*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, project)
        (requirement,) = tmp_path.glob("*.whl")
    else:
        requirement = f"git+{git_address(project)}"
    run(*pip, "install", "--no-deps", "--target", site, requirement)
    environment = os.environ | {"PYTHONPATH": str(site)}
    assert str(site) in run(sys.executable, "-c", PLAN_THE_BAKERY, cwd=site, env=environment)
    sources = (path for path in (project / "helpers/riskpool").rglob("*") if path.is_file())
    wanted = {path.relative_to(project / "helpers") for path in sources}
    assert len(wanted) > 70 and {path for path in wanted if not (site / path).exists()} == set()
