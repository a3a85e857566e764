"""Time and memory of notebook 16, from a file of many products to the buyer's sheet."""

import multiprocessing
import os
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir, redirect_stderr, redirect_stdout

import matplotlib
import numpy as np
import pandas as pd

import riskpool as rp
from checkout import NOTEBOOKS, cells

DAYS = 365
CASES = [(20, "tree"), (200, "tree"), (20, "auto")]


def write_files(products):
    """A year of the bakery's 35 stores, rescaled for each product, and limits that bind."""
    random = np.random.default_rng(0)
    bakery = rp.datasets.bakery().tail(DAYS).stack()
    sales, limits = {}, {}
    for name in (f"P{number}" for number in range(products)):
        sales[name] = pd.Series(random.poisson(bakery * random.uniform(0.1, 1)), bakery.index)
        usual = sales[name].groupby("store").mean()
        rows = {"On hand": 0.3 * usual, "Capacity": 1.5 * usual, "Supply": 0.6 * usual.sum()}
        limits[name] = pd.DataFrame(rows).round()
    pd.concat(sales, names=["Product", "Date", "Store"]).rename("Units").to_csv("sales.csv")
    pd.concat(limits, names=["Product", "Location"]).to_csv("limits.csv")


def run_notebook(folder, method):
    matplotlib.use("Agg")
    first, *rest = (cell.source for cell in cells(NOTEBOOKS[-1], "code"))
    names, start = {}, time.perf_counter()
    with chdir(folder), open(os.devnull, "w") as sink, redirect_stdout(sink), redirect_stderr(sink):
        exec(first, names)
        names |= {"SALES_FILE": "sales.csv", "READ_OPTIONS": {"product": "each"}}
        names |= {"LIMITS_FILE": "limits.csv", "METHOD": method}
        for source in rest:
            exec(source, names)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return len(names["plans"]), time.perf_counter() - start, memory


def main():
    print("| Products | Method | Planned | Seconds | Peak MB |\n|---|---|---|---|---|")
    for products, method in CASES:
        with tempfile.TemporaryDirectory() as folder:
            with chdir(folder):
                write_files(products)
            with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
                planned, seconds, memory = pool.submit(run_notebook, folder, method).result()
        print(
            f"| {products} | `{method}` | {planned} | {seconds:.0f} | {memory:,.0f} |", flush=True
        )
