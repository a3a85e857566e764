"""Run a notebook once, and fork at each formula cell to try its mutants from that state."""

import contextlib
import gc
import multiprocessing
import os
import resource
import signal
import sys
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
import nbformat

from mutants.alterations import mutants_of

TAG = "formula"
CPU_SECONDS = 60
SURVIVED, CHECK, ERROR, TIME = "survived", "failed a check", "raised an error", "ran too long"
EXIT_CODES = {0: SURVIVED, 10: CHECK, -signal.SIGXCPU: TIME}


@dataclass(frozen=True)
class Trial:
    cell: int  # counting from 0
    line: int
    name: str
    outcome: str


def trials(path: Path, only: Sequence[int] = ()) -> Iterator[Trial]:
    """The fate of each mutant of the cells tagged `formula`, or of `only` some of them."""
    matplotlib.use("Agg")
    cells = [
        (number, cell.source, set(cell.metadata.get("tags", [])))
        for number, cell in enumerate(nbformat.read(path, as_version=4).cells)
        if cell.cell_type == "code"
    ]
    if not any(TAG in tags for _, _, tags in cells):
        return
    names: dict[str, Any] = {"__name__": "__main__", "display": print}
    repeats: Counter[str] = Counter()
    controlled = False
    for place, (number, source, tags) in enumerate(cells):
        later = [code for _, code, marks in cells[place + 1 :] if not _only_draws(code, marks)]
        for mutant in mutants_of(source) if TAG in tags else ():
            context = source.splitlines()[mutant.line - 1].strip()
            name = f"{mutant.name}  in  {context}"
            repeats[name] += 1
            name += f"  ({repeats[name]})" if repeats[name] > 1 else ""
            if only and number not in only:
                continue
            # The control: if the unaltered cells failed too, every mutant would look killed.
            if not controlled and _outcome([source, *later], names, path.parent) != SURVIVED:
                raise RuntimeError(f"{path.name} fails unaltered, without its figure cells.")
            controlled = True
            outcome = _outcome([mutant.source, *later], names, path.parent)
            yield Trial(number, mutant.line, name, outcome)
        if not _only_draws(source, tags):
            _execute([source], names, path.parent)


def _only_draws(source: str, tags: set[str]) -> bool:
    """Folded figures and sliders hold no checks, and would only slow each trial."""
    return ("hide-input" in tags and "plt.show()" in source) or "Explorer(" in source


def _execute(sources: list[str], names: dict[str, Any], folder: Path) -> None:
    with (
        open(os.devnull, "w") as nowhere,
        contextlib.redirect_stdout(nowhere),
        contextlib.redirect_stderr(nowhere),
        contextlib.chdir(folder),
        warnings.catch_warnings(action="ignore"),
    ):
        for source in sources:
            exec(source, names)


def _outcome(sources: list[str], names: dict[str, Any], folder: Path) -> str:
    def attempt() -> None:
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS + 5))
        try:
            _execute(sources, names, folder)
        except BaseException as error:  # a panic in Clarabel is not an Exception
            sys.exit(10 if isinstance(error, AssertionError) else 11)

    sys.stdout.flush()
    gc.freeze()  # or the child's first collection would touch, and so copy, every page
    child = multiprocessing.get_context("fork").Process(target=attempt)
    child.start()
    gc.unfreeze()
    child.join()
    return EXIT_CODES.get(child.exitcode or 0, ERROR)
