"""Decide which cells of a repaired submission bear on the marks, and in which order they run."""

import builtins

from nbformat import NotebookNode

from grading.names import UNLISTED, functions_in, names_in


def is_answer(cell: NotebookNode) -> bool:
    return "defines" in cell.metadata


def is_provided(cell: NotebookNode) -> bool:
    return "nbgrader" in cell.metadata and not is_answer(cell)


def running_order(cells: list[NotebookNode]) -> tuple[list[int], list[int], list[int]]:
    """Indices of the set-up cells, the cells that bear on the marks, and the scratch work.

    A student's own cell bears on the marks if an answer needs it. It then runs where it stands,
    or sooner if an answer above it needs it.
    """
    work = Submission(cells)
    needed, variables = needed_cells(work)
    schedule = Schedule(work, needed, variables)
    for index in work.names:
        if index in needed or index not in work.own:
            schedule.add(index)
    return work.set_up, schedule.order, [i for i in work.own if i not in needed]


class Submission:
    """The code cells by index, sorted by whose they are."""

    def __init__(self, cells: list[NotebookNode]) -> None:
        code = {i: cell for i, cell in enumerate(cells) if cell.cell_type == "code"}
        self.names = {i: names_in(cell.source) for i, cell in code.items()}
        # For each answer cell, the functions that its task asks for.
        self.answers = {i: cell.metadata.defines for i, cell in code.items() if is_answer(cell)}
        self.own = [i for i, cell in code.items() if not is_provided(cell)]
        first_answer = min(self.answers, default=0)
        self.set_up = [i for i in code if i not in self.own and i < first_answer]

        provided = set(dir(builtins)).union(*(self.names[i].bound for i in self.set_up))
        redefined = {name for i in self.own for name in functions_in(code[i].source)}
        self.given = provided - redefined


def needed_cells(work: Submission) -> tuple[set[int], set[str]]:
    """The answers with every cell that they lean on, and the student's variables that they read."""
    names = work.names
    functions = {name for defines in work.answers.values() for name in defines}
    assigned = {name for i in work.own for name in names[i].bound - names[i].imported}
    needed = set(work.answers)
    while True:
        read = {n for i in needed for n in names[i].read_at_once | names[i].read_when_called}
        wanted = (read - functions) | {UNLISTED}
        variables = wanted & assigned
        binding = {i for i in work.own if names[i].bound & wanted}
        # A cell that only mentions one of the student's variables may be changing it in place.
        mentioning = {i for i in work.own if names[i].read_at_once & variables}
        if binding | mentioning <= needed:
            return needed, variables
        needed |= binding | mentioning


class Schedule:
    """Puts cells in order, each of the student's along with the cells that make its names."""

    def __init__(self, work: Submission, needed: set[int], variables: set[str]) -> None:
        self.work, self.needed, self.variables = work, needed, variables
        self.started = set(work.set_up)
        self.order: list[int] = []

    def add(self, index: int) -> None:
        if index in self.started:
            return
        self.started.add(index)
        if index not in self.work.own:
            self.order.append(index)
            return
        self._supply(self.work.names[index].read_at_once)
        self.order.append(index)
        self._supply(self.work.names[index].read_when_called)

    def _supply(self, wanted: set[str]) -> None:
        for name in sorted(wanted - self.work.given):
            makers = self._makers(name)
            if makers and self.started.isdisjoint(makers):
                for index in [makers[0], *self._changers(name)]:
                    self.add(index)

    def _makers(self, name: str) -> list[int]:
        """The task's answer, or else the cells that bind the name, or else those that might."""
        names, own = self.work.names, self.work.own
        answers = [i for i, defines in self.work.answers.items() if name in defines]
        binding = [i for i in own if name in names[i].bound and i in self.needed]
        return answers or binding or [i for i in own if UNLISTED in names[i].bound]

    def _changers(self, name: str) -> list[int]:
        """The student's added cells that may change this variable in place."""
        added = sorted(self.needed.difference(self.work.answers))
        readers = [i for i in added if name in self.work.names[i].read_at_once]
        return readers if name in self.variables else []
