"""The experiments of EC.5. `python -m riskpool.experiments FILE.csv` runs them at full size."""

import argparse
import itertools
import shutil
import sys
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.polynomial import hermite_e
from scipy import special, stats
from tqdm import tqdm

from riskpool.base import inputs
from riskpool.base.inputs import Array
from riskpool.model.moments import Moments, PartitionedMoments
from riskpool.model.network import Network
from riskpool.planning.multilocation import plan
from riskpool.planning.sample_average import sample_average_stock

FAMILIES = ("normal", "exponential", "beta prime", "Student-t")
PENALTIES = (0.5, 1, 2, 4, 8)
LOCATIONS, INSTANCES, DRAWS = 5, 50, 10_000
UNSEEN_DRAWS, SHORT_HISTORIES = 50_000, (10, 50)
HERMITE_NODES = 100
SEED = 2021


def random_correlation(size: int, random: np.random.Generator) -> Array:
    """The angle method of Numpacharoen and Atsawarungruangkit (2012).

    Row i of the Cholesky factor is a unit vector given by i angles. With uniform cosines, each
    correlation is uniform between the limits that the earlier ones leave. A shuffle follows.
    """
    cosines = np.tril(random.uniform(-1, 1, (size, size)), -1) + np.eye(size)
    sines = np.sqrt(1 - cosines**2)
    factor = cosines * np.cumprod(np.column_stack([np.ones(size), sines[:, :-1]]), axis=1)
    factor = factor[random.permutation(size)]
    return factor @ factor.T


def _instance(family: str, instance: int) -> tuple[Any, Array, np.random.Generator]:
    """The marginals, the copula's correlation matrix, and the generator for the draws."""
    inputs.require_choice(family, "family", FAMILIES)
    random = np.random.default_rng([SEED, FAMILIES.index(family), instance])
    share = random.uniform(size=LOCATIONS)
    marginals = {
        "normal": stats.norm(300, 100 + 700 * share),
        "exponential": stats.expon(scale=100 + 400 * share),
        "beta prime": stats.betaprime(2 * (1 + share), 2 + share),
        "Student-t": stats.t(2 + share),
    }[family]
    return marginals, random_correlation(LOCATIONS, random), random


def draw_demand(family: str, instance: int, draws: int = DRAWS) -> Array:
    """Draws by locations for one instance: random marginals joined by a Gaussian copula.

    Asking for more draws adds rows and leaves the earlier ones as they were.
    """
    marginals, correlation, random = _instance(family, instance)
    normals = random.standard_normal((draws, LOCATIONS)) @ np.linalg.cholesky(correlation).T
    return marginals.ppf(stats.norm.cdf(normals))


def true_moments(family: str, instance: int) -> Moments:
    """The moments of the distribution itself, which under heavy tails no sample comes near.

    Demand at i is a function of a normal. If c_ik are its coefficients in orthonormal Hermite
    polynomials, a covariance is the sum over k > 0 of c_ik c_jk rho_ij^k (Mehler's formula).
    """
    marginals, correlation, _ = _instance(family, instance)
    nodes, weights = hermite_e.hermegauss(HERMITE_NODES)
    tail = stats.norm.sf(np.abs(nodes))[:, None]
    if family == "beta prime":  # scipy's upper quantiles overflow; 1/D is beta prime too
        upper = 1 / stats.betaprime(*marginals.args[::-1]).ppf(tail)
    else:
        upper = marginals.isf(tail)
    demand = np.where(nodes[:, None] < 0, marginals.ppf(tail), upper)
    orders = np.arange(1, HERMITE_NODES)
    basis = hermite_e.hermevander(nodes, orders[-1])[:, 1:] / np.sqrt(special.factorial(orders))
    terms = basis.T @ (demand * weights[:, None] / weights.sum())
    cov = np.einsum("ki,kj,ijk->ij", terms, terms, correlation[..., None] ** orders)
    np.fill_diagonal(cov, marginals.var())
    return Moments(marginals.mean(), cov)


def _support(family: str) -> Literal["real", "nonnegative"]:
    return "real" if family in ("normal", "Student-t") else "nonnegative"


def experiment_network(penalty: float) -> Network:
    return Network.two_level(LOCATIONS, local=0.5, spillover=1, holding=2, penalty=penalty)


def run_instance(family: str, instance: int) -> pd.DataFrame:
    """A row for each penalty: the sample optimum, and each plan's bound and actual cost."""
    sample, support = draw_demand(family, instance), _support(family)
    known = {"": Moments.from_history(sample), "parts_": PartitionedMoments.from_history(sample)}
    rows = []
    for penalty in PENALTIES:
        network = experiment_network(penalty)
        row = {"optimum": network.cost(sample_average_stock(network, sample), sample).mean()}
        for prefix, method in itertools.product(known, ("sdp", "tight")):
            robust = plan(network, known[prefix], method=method, support=support)  # type: ignore[arg-type]
            row[f"{prefix}{method}_bound"] = robust.cost
            row[f"{prefix}{method}_actual"] = network.cost(robust.stock, sample).mean()
        rows.append({"family": family, "instance": instance, "penalty": penalty, **row})
    return pd.DataFrame(rows)


def run_unseen(family: str, instance: int) -> pd.DataFrame:
    """A row for each penalty above s0: what each rule's stock costs on draws that it never saw.

    Rules see the draws of `run_instance`, or the first few where a name ends in a number.
    `sdp_true` has the true moments instead, and `optimum` is fitted to the unseen draws.
    """
    draws = draw_demand(family, instance, DRAWS + UNSEEN_DRAWS)
    sample, unseen = draws[:DRAWS], draws[DRAWS:]
    fitted, short = Moments.from_history(sample), {size: sample[:size] for size in SHORT_HISTORIES}
    normals = np.random.default_rng(SEED).standard_normal(sample.shape)
    bell = sample.mean(axis=0) + normals @ fitted.factor.T
    samples = {"optimum": unseen, "sample_average": sample, "normal_fit": bell}
    samples |= {f"sample_average_{size}": rows for size, rows in short.items()}
    known = {"sdp": fitted, "sdp_true": true_moments(family, instance)}
    known |= {f"sdp_{size}": Moments.from_history(rows) for size, rows in short.items()}
    rows = []
    for penalty in PENALTIES[1:]:
        network = experiment_network(penalty)
        stocks = {name: sample_average_stock(network, seen) for name, seen in samples.items()}
        stocks["mean"] = fitted.mean.clip(lower=0)
        row = {name: network.cost(stock, unseen).mean() for name, stock in stocks.items()}
        for name, moments in known.items():
            robust = plan(network, moments, method="sdp", support=_support(family))
            row |= {name: network.cost(robust.stock, unseen).mean(), f"{name}_bound": robust.cost}
        rows.append({"family": family, "instance": instance, "penalty": penalty, **row})
    return pd.DataFrame(rows)


def run(
    instances: int = INSTANCES,
    *,
    jobs: int = -1,
    checkpoints: Path | None = None,
    progress: bool = True,
    unseen: bool = False,
) -> pd.DataFrame:
    """Every family and instance, through joblib. Each has its own seed, so workers do not matter.

    With `checkpoints`, each finished instance is kept in that folder and is not run again.
    With `unseen`, the rows are those of `run_unseen`.
    """
    tasks = list(itertools.product(FAMILIES, range(inputs.whole_number(instances, "instances", 1))))
    files = {task: checkpoints / "{}-{}.csv".format(*task) for task in tasks} if checkpoints else {}
    done = {task: pd.read_csv(file) for task, file in files.items() if file.exists()}
    waiting = [task for task in tasks if task not in done]
    one = delayed(run_unseen if unseen else run_instance)
    results = Parallel(jobs, return_as="generator")(one(*task) for task in waiting)
    bar = tqdm(results, total=len(tasks), initial=len(done), unit="instance", disable=not progress)
    for rows, task in zip(bar, waiting, strict=True):
        done[task] = rows
        if files:
            _write_whole(rows, files[task])
    return pd.concat([done[task] for task in tasks], ignore_index=True)


def _write_whole(table: pd.DataFrame, path: Path) -> None:
    """Write beside the file and rename, so that an interrupt never leaves half of one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(path.name + ".tmp")
    table.to_csv(unfinished, index=False, float_format="%.7g")
    unfinished.replace(path)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("--instances", type=int, default=INSTANCES)
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--overwrite", action="store_true")
    parser.add_argument("--unseen", action="store_true", help="score the rules on fresh draws")
    options = parser.parse_args(arguments)
    if options.instances < 1 or options.jobs == 0:
        parser.error("--instances must be at least 1, and --jobs cannot be 0")
    if options.output.exists() and not options.overwrite:
        parser.error(f"{options.output} exists: choose another name, or pass --overwrite")
    checkpoints = options.output.with_name(options.output.name + ".checkpoints")
    try:
        table = run(
            options.instances, jobs=options.jobs, checkpoints=checkpoints, unseen=options.unseen
        )
    except KeyboardInterrupt:
        sys.exit("Interrupted. Run the same command again to resume.")
    _write_whole(table, options.output)
    shutil.rmtree(checkpoints)


if __name__ == "__main__":
    main()
