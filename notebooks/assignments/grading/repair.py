"""Put a submission back into the hand-out's shape, whatever happened to its cells.

Every provided cell and test comes from the gradebook, once and in order. The submission supplies
the answers, and the student's other cells stay beside the cell that they came before.
"""

import copy
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_raw_cell
from nbgrader.api import Gradebook, Notebook
from nbgrader.preprocessors import NbGraderPreprocessor

from grading.names import added_definitions, functions_in, names_in, parsed
from grading.variant import REMARK, other_handout

NEW_CELL = {"code": new_code_cell, "markdown": new_markdown_cell, "raw": new_raw_cell}
ELSEWHERE = "*The answer cell was empty or missing. Any other text that was added follows.*"


class NotThisAssignmentError(ValueError):
    """A submitted notebook has no trace of the assignment's tasks."""


@dataclass(eq=False)
class Piece:
    """A submitted cell, with the id of the hand-out's cell that it came from, if any."""

    cell: NotebookNode
    origin: str | None = None

    @property
    def is_code(self) -> bool:
        return self.cell.cell_type == "code"


class Repair(NbGraderPreprocessor):
    """Takes the place of nbgrader's DeduplicateIds and OverwriteCells."""

    def preprocess(self, nb: NotebookNode, resources: dict) -> tuple[NotebookNode, dict]:
        names = resources["nbgrader"]
        with Gradebook(names["db_url"]) as book:
            master = master_cells(book.find_notebook(names["notebook"], names["assignment"]))
        course = self.parent.parent.coursedir
        folder = Path(course.format_path(course.source_directory, ".", names["assignment"]))
        source = nbformat.read(folder / f"{names['notebook']}.ipynb", as_version=4)
        prose = [cell.source for cell in source.cells if cell.cell_type == "markdown"]
        remark = "settings" in master and other_handout(nb.cells, master["settings"], prose)
        nb.cells = repaired(nb.cells, master, prose)
        nb.metadata.pop(REMARK, None)
        if remark:
            nb.metadata[REMARK] = remark
            warning = f"This work was {remark}. Correct answers to it may fail these tests."
            nb.cells.insert(0, new_markdown_cell(f"**{warning}**"))
            self.log.warning("%s, %s: %s", names["student"], names["assignment"], warning)
        nb.nbformat_minor = nbformat.v4.nbformat_minor
        return nb, resources


def master_cells(notebook: Notebook) -> dict[str, NotebookNode]:
    """The cells that nbgrader stored at release: hidden tests in, solutions out."""
    points = {cell.name: cell.max_score for cell in [*notebook.grade_cells, *notebook.task_cells]}
    tasks = {cell.name for cell in notebook.task_cells}
    solutions = {cell.name for cell in notebook.solution_cells}
    cells = {}
    for stored in notebook.source_cells:
        about = {
            "schema_version": 3,
            "grade_id": stored.name,
            "grade": stored.name in points.keys() - tasks,
            "solution": stored.name in solutions,
            "task": stored.name in tasks,
            "locked": stored.locked,
            "checksum": stored.checksum,
            **({"points": points[stored.name]} if stored.name in points else {}),
        }
        metadata = nbformat.from_dict({"nbgrader": about})
        cells[stored.name] = NEW_CELL[stored.cell_type](stored.source, metadata=metadata)
    return cells


def repaired(
    submitted: list[NotebookNode], master: dict[str, NotebookNode], prose: list[str]
) -> list[NotebookNode]:
    """The master's cells with the student's answers. `prose` is the hand-out's own text."""
    master = copy.deepcopy(master)
    provided = {name for name, cell in master.items() if not cell.metadata.nbgrader.solution}
    pieces = _rejoined(_pieces(submitted, master, provided), provided)
    place = {piece: piece.origin for piece in pieces if piece.origin in provided}
    own = [piece for piece in pieces if piece not in place]

    answer_ids = [name for name in master if name not in provided]
    code_ids = [name for name in answer_ids if master[name].cell_type == "code"]
    for name in code_ids:
        functions = master[name].metadata["defines"] = sorted(names_in(master[name].source).bound)
        # The next provided cell is the task's test, or a helper just above it.
        test = next((n for n in list(master)[list(master).index(name) :] if n in provided), None)
        end = next((i for i, piece in enumerate(pieces) if piece.origin == test), 0)
        if answer := _answer(name, set(functions), own, above_test=pieces[:end]):
            master[name].source = answer.cell.source
            place.setdefault(answer, name)
    if code_ids and not set(code_ids) & set(place.values()):
        raise NotThisAssignmentError(
            f"The notebook has none of the answers ({', '.join(code_ids)}). Is it the wrong file?"
        )
    for name in answer_ids:
        if name not in code_ids:
            _fill_written(master[name], name, own, prose)
            place.update({piece: name for piece in own if piece.origin == name})

    before: dict[str, list[NotebookNode]] = defaultdict(list)
    waiting = []
    for piece in pieces:
        if piece not in place:
            waiting.append(piece.cell)
            continue
        before[place[piece]] += waiting
        waiting = []
        if "outputs" in master[place[piece]]:  # for `nbgrader autograde --no-execute`
            master[place[piece]].outputs += piece.cell.get("outputs", [])
    return [cell for name in master for cell in [*before[name], master[name]]] + waiting


def _pieces(
    submitted: list[NotebookNode], master: dict[str, NotebookNode], provided: set[str]
) -> list[Piece]:
    """Each cell without its metadata. What was added to a provided cell becomes a cell too."""
    by_text = {master[name].source.strip(): name for name in provided}
    pieces = []
    for old in submitted:
        cell = NEW_CELL[old.cell_type](old.source)
        if (extra := "outputs" if old.cell_type == "code" else "attachments") in old:
            cell[extra] = old[extra]
        label = (old.metadata.get("nbgrader") or {}).get("grade_id")
        clues = [label, old.get("id"), by_text.get(old.source.strip())]
        origin = next((clue for clue in clues if clue in master), None)
        if origin in provided and (added := added_definitions(old.source, master[origin].source)):
            pieces.append(Piece(new_code_cell(added)))
        pieces.append(Piece(cell, origin))
    return pieces


def _rejoined(pieces: list[Piece], provided: set[str]) -> list[Piece]:
    """Join neighbouring code cells that were split in the middle of a statement."""
    joined, rest = [], list(pieces)
    while rest:
        first = rest.pop(0)
        joined.append(first)
        if not first.is_code or first.origin in provided:
            continue
        whole, taken = first.cell.source, 0
        for count, piece in enumerate(rest, start=1):
            if not piece.is_code or piece.origin in provided:
                break
            if parsed(whole) and _stands_alone(piece.cell.source):
                break
            on_one_line, whole = whole + piece.cell.source, whole + "\n" + piece.cell.source
            if not parsed(whole) and not _stands_alone(piece.cell.source) and parsed(on_one_line):
                whole = on_one_line
            if parsed(whole):
                first.cell.source, taken = whole, count
        for piece in rest[:taken]:
            first.origin = first.origin or piece.origin
        del rest[:taken]
    return joined


def _stands_alone(source: str) -> bool:
    code = [line for line in source.splitlines() if line.strip()[:1] not in ("", "#")]
    return bool(code) and not code[0][0].isspace() and parsed(source) is not None


def _answer(
    name: str, functions: set[str], own: list[Piece], above_test: list[Piece]
) -> Piece | None:
    """The version that Run All would test, or else the nearest thing to it."""
    attempts = [piece for piece in own if functions & functions_in(piece.cell.source)]
    # Code in a text cell counts only if there is no other: it may have been put aside on purpose.
    attempts = [piece for piece in attempts if piece.is_code] or attempts
    for group in [
        [piece for piece in attempts if piece in above_test],
        [piece for piece in attempts if piece.origin == name],
        attempts,
        [piece for piece in own if piece.origin == name and parsed(piece.cell.source) is None],
        [piece for piece in own if functions & names_in(piece.cell.source).bound],
        [piece for piece in own if piece.origin == name],
    ]:
        if group:
            return group[-1]
    return None


def _fill_written(cell: NotebookNode, name: str, own: list[Piece], prose: list[str]) -> None:
    """Gather a written answer. nbgrader gives zero, unread, to a cell that is left as it was."""
    copies = [piece.cell for piece in own if piece.origin == name]
    parts = [part for part in copies if part.source.strip() not in ("", cell.source.strip())]
    if not parts:
        openings = tuple(text.partition("\n")[0][:25] for text in prose if text.strip())
        texts = [piece.cell for piece in own if not piece.is_code and piece.origin is None]
        parts = [text for text in texts if text.source and not text.source.startswith(openings)]
        if copies and not parts:
            return
        parts.insert(0, new_markdown_cell(ELSEWHERE))
    cell.source = "\n\n".join(dict.fromkeys(part.source for part in parts))
    if images := {k: v for part in parts for k, v in part.get("attachments", {}).items()}:
        cell.attachments = images
