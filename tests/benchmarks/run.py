"""Every timing in docs/performance.md, from one run. Use `make bench`, on an idle machine.

To run some sections only, name them: `make bench SECTIONS="gaps lanes"`.
"""

import argparse
import multiprocessing
import resource
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial

import matplotlib

import reading
import riskpool as rp
from baselines import printed_sdp, sample_average_lp
from book.frames import load_explorer
from checkout import WITH_SLIDERS
from riskpool import experiments
from rsome_model import rsome_bound

# (method, locations, the time allowed as a multiple of T)
TARGETS = [("sdp", 20, 1 / 10), ("tree", 20, 1 / 100), ("tree", 200, 1 / 8), ("tree", 1000, 1)]
TARGETS += [("exact", 6, 1)]
GROWTH = {
    "exact": (4, 5, 6, 7),
    "sdp": (10, 20, 40, 80),
    "tight": (10, 20, 30, 40, 80),
    "tree": (20, 200, 500, 1000, 1500),
    "cuts": (10, 20, 40, 200),
    "certify": (40, 200, 1000),
}
MAPS = range(3)  # seeds
# locations: (the gap allowed, the time allowed as a multiple of T)
GAP_TARGETS = {10: (0.003, 1 / 2), 20: (0.003, 1 / 2), 40: (0.005, 1), 100: (0.0075, 6)}
LANE_TARGETS = {5: None, 10: None, 24: (0.08, 1), 40: None}


def timed(work):
    """The median time of up to five runs, stopping once 5 seconds have gone, and the result."""
    times = []
    while len(times) < 5 and sum(times) < 5:
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def solve(method, size):
    """Variable cost. The map is built afresh, so that nothing cached is left out of the time."""
    network, demand = rp.datasets.random_map(size)
    if method == "printed":
        return printed_sdp(network, demand) - network.local @ demand.mean
    if method == "rsome":
        return rsome_bound(network, demand)
    return rp.plan(network, demand, method=method, progress=False).variable_cost


def measure_here(method, size):
    if method == "certify":
        plan = rp.plan(*rp.datasets.random_map(size))
        seconds, value = timed(lambda: rp.certify(plan, progress=False).gap)
    else:
        seconds, value = timed(partial(solve, method, size))
    return seconds, value, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


class Results(dict):
    """(seconds, value, peak MB) for (method, size), each from a process of its own."""

    def __missing__(self, case):
        # A spawned process would inherit this one's peak memory.
        with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
            self[case] = pool.submit(measure_here, *case).result()
        return self[case]


def table(title, header, rows):
    print(f"\n## {title}\n\n| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


RESULTS = Results()
HEADER = ["Method", "Locations", "Time / T", "Peak MB", "Variable cost or gap"]


def in_units(seconds):
    return seconds / RESULTS["printed", 20][0]


def verdict(met):
    return "met" if met else "MISSED"


def describe(method, size):
    seconds, value, memory = RESULTS[method, size]
    outcome = f"gap {value:.2%}" if method == "certify" else f"{value:,.0f}"
    return [f"`{method}`", f"{size:,}", f"{in_units(seconds):.2g}", f"{memory:,.0f}", outcome]


def targets():
    def row(method, size, allowed):
        seconds, _, memory = RESULTS[method, size]
        met = in_units(seconds) <= allowed and memory < 2000
        return [*describe(method, size), f"{allowed:g}", verdict(met)]

    table("Targets", [*HEADER, "Target / T", "Result"], (row(*target) for target in TARGETS))


def growth():
    table("Growth", HEADER, (describe(name, n) for name, sizes in GROWTH.items() for n in sizes))


@cache
def cut_plan(size, seed):
    start = time.perf_counter()
    plan = rp.plan(*rp.datasets.random_map(size, seed), method="cuts", progress=False)
    return plan, time.perf_counter() - start


def certified(size, seed, lanes="nested"):
    """The gap, and the times of the plan and of its certificate as multiples of T."""
    plan, planning = cut_plan(size, seed)
    start = time.perf_counter()
    gap = rp.certify(plan, lanes=lanes, progress=False).gap
    return gap, in_units(planning), in_units(time.perf_counter() - start)


def gap_table(title, sizes, lanes):
    def row(size, target):
        gaps, planning, certifying = zip(*(certified(size, s, lanes) for s in MAPS), strict=True)
        slowest = max(map(sum, zip(planning, certifying, strict=True)))
        times = (f"{value:.2g}" for value in (max(planning), max(certifying), slowest))
        cells = [str(size), ", ".join(f"{gap:.2%}" for gap in gaps), *times]
        if target is None:
            return [*cells, "", ""]
        met = max(gaps) <= target[0] and slowest <= target[1]
        return [*cells, f"{target[0]:.2%} in {target[1]:g} T", verdict(met)]

    header = ["Locations", "Gap on each map", "Plan / T", "Certificate / T", "Together / T"]
    table(title, [*header, "Target", "Result"], (row(*item) for item in sizes.items()))


def gaps():
    def row(size):
        plans = [cut_plan(size, seed)[0] for seed in MAPS]
        exact = [rp.plan(plan.network, plan.demand, method="exact") for plan in plans]
        excess = [(a.cost - b.cost) / b.variable_cost for a, b in zip(plans, exact, strict=True)]
        gap = max(certified(size, seed)[0] for seed in MAPS)
        met = min(excess) >= -1e-6 and max(*excess, gap) <= 2e-4  # 1e-6 is exact's own error
        return [str(size), *(f"{x:z.4%}" for x in (min(excess), max(excess), gap)), verdict(met)]

    header = ["Locations", "Least above `exact`", "Most", "Largest certified gap", "Within 0.02%"]
    table("Cuts against the exact value", header, map(row, (2, 3, 4, 5)))
    gap_table("Cuts with a certificate; times are the worst map's", GAP_TARGETS, "nested")


def lanes():
    gap_table("Certificates on real lanes; times are the worst map's", LANE_TARGETS, "real")


def rsome():
    methods = ("sdp", "tight", "tree", "cuts")

    def row(size):
        cases = [RESULTS[method, size] for method in ("rsome", *methods)]
        return [str(size), *(f"{value:,.0f} ({in_units(t):.2g} T)" for t, value, _ in cases)]

    header = ["Locations", "RSOME", *(f"`{method}`" for method in methods)]
    table("RSOME", header, map(row, (5, 10, 20)))


def sliders():
    matplotlib.use("Agg")
    redraws = ((path.stem, timed(load_explorer(path).redraw)[0]) for path in WITH_SLIDERS)
    table("Sliders", ["Notebook", "Seconds"], ([name, f"{t:.2f}"] for name, t in redraws))


def files():
    print("\n## Reading\n")
    reading.main()


def sample_average():
    network, sample = experiments.experiment_network(4), experiments.draw_demand("exponential", 0)
    ours, stock = timed(partial(rp.sample_average_stock, network, sample))
    theirs, optimum = timed(partial(sample_average_lp, network, sample))
    error = abs(network.cost(stock, sample).mean() / optimum - 1)
    row = [f"{theirs:.1f}", f"{ours:.3f}", f"{theirs / ours:,.0f}", f"{error:.0e}"]
    table("Sample average", ["LP (s)", "Ours (s)", "Ratio", "Relative difference"], [row])


def main():
    in_terms_of_t = [targets, gaps, lanes, growth, rsome]
    known = {work.__name__: work for work in [*in_terms_of_t, sample_average, sliders, files]}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(known)}; by default all")
    names = parser.parse_args().sections or list(known)
    if unknown := [name for name in names if name not in known]:
        parser.error(f"no section {unknown[0]!r}: choose from {', '.join(known)}")
    if any(known[name] in in_terms_of_t for name in names):
        print(f"T = {RESULTS['printed', 20][0]:.1f} s")
    for name in names:
        known[name]()


if __name__ == "__main__":
    main()
