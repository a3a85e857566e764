"""How a submission is put back in order, and in which order it runs. No kernel is started."""

import ast
import copy
from functools import cache

import nbformat
import pytest
from grading.names import functions_in, names_in
from grading.ordering import running_order
from grading.repair import ELSEWHERE, NotThisAssignmentError, repaired
from grading.student_copy import for_settings
from nbformat.v4 import new_code_cell, new_markdown_cell

import mishaps
from classroom import COURSE, NAMES, by_id, read

PLACEHOLDER = "YOUR ANSWER HERE"


def solution(name="1-scarf"):
    return copy.deepcopy(stored_solution(name))


@cache
def stored_solution(name):
    notebook = read(COURSE, "source", name)
    notebook.cells = [c for c in notebook.cells if "instructor" not in c.metadata.get("tags", [])]
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = []
    return notebook


def repair(notebook, name="1-scarf"):
    source = solution(name)
    master = copy.deepcopy(by_id(source))
    for cell in mishaps.answers(source):
        master[cell.id].source = mishaps.signature(cell) + mishaps.BLANK
    master["written"].source = PLACEHOLDER
    prose = [cell.source for cell in source.cells if cell.cell_type == "markdown"]
    return nbformat.NotebookNode(cells=repaired(notebook.cells, master, prose))


def code_of(cell):
    return ast.dump(ast.parse(cell.source))


@pytest.mark.parametrize("name", NAMES[::2])
@pytest.mark.parametrize("mishap", mishaps.OF_CELLS, ids=lambda mishap: mishap.__name__)
def test_every_cell_comes_back_once_in_order_and_whole(mishap, name):
    notebook, right = solution(name), by_id(solution(name))
    mishap(notebook)
    result = repair(notebook, name)
    assert [c.metadata.nbgrader.grade_id for c in result.cells if c.metadata] == list(right)
    for task, cell in by_id(result).items():
        assert cell.cell_type == right[task].cell_type
        if task != "written":
            assert code_of(cell) == code_of(right[task])


def test_an_answer_survives_a_split_at_any_point():
    source = by_id(solution())["best_pairs"].source
    for cut in range(1, len(source), 23):
        notebook = solution()
        notebook.cells = [cell] = [by_id(notebook)["best_pairs"]]
        cell.source, rest = source[:cut].rstrip("\n"), source[cut:].lstrip("\n")
        notebook.cells.append(new_code_cell(rest))
        joined = by_id(repair(notebook))["best_pairs"].source
        assert "".join(joined.split()) == "".join(source.split()), cut
        assert "best_pairs" in functions_in(joined)


def test_the_version_that_counts_is_the_one_that_run_all_tests():
    notebook = solution()
    later = "def two_points(m, sigma, q):\n    return 'second thoughts'"
    mishaps.add(notebook, new_code_cell(later), by_id(notebook)["two_points"])
    assert by_id(repair(notebook))["two_points"].source == later


def test_an_answer_that_does_not_compile_is_kept_for_the_marker():
    notebook = solution()
    by_id(notebook)["two_points"].source = "def two_points(m, sigma, q:\n    return m"
    assert by_id(repair(notebook))["two_points"].source.endswith("q:\n    return m")


def test_another_assignment_is_refused():
    with pytest.raises(NotThisAssignmentError, match="wrong file"):
        repair(solution("3-sdp"))


def test_a_written_answer_reaches_the_marker_wherever_it_is():
    notebook = solution()
    written = by_id(notebook)["written"]
    written.source = PLACEHOLDER
    assert by_id(repair(notebook))["written"].source == PLACEHOLDER

    notebook.cells.append(new_markdown_cell("Pooling helps."))
    assert by_id(repair(notebook))["written"].source == f"{ELSEWHERE}\n\nPooling helps."

    written.source = "First half."
    mishaps.add(notebook, mishaps.clone(written, "Second half."), written)
    assert by_id(repair(notebook))["written"].source == "First half.\n\nSecond half."


def test_only_the_cells_that_an_answer_needs_run_before_the_tests():
    notebook = solution()
    by_id(notebook)["two_points"].source = "def two_points(m, sigma, q):\n    return helper(q)"
    notebook.cells[:0] = [new_code_cell("check = 3"), new_code_cell("two_points(1, 2, 0.5)")]
    notebook.cells += [new_code_cell("def helper(q):\n    return K"), new_code_cell("K = 2")]
    cells = repair(notebook).cells
    set_up, marked, scratch = (
        [cells[i].metadata.get("nbgrader", {}).get("grade_id", cells[i].source) for i in part]
        for part in running_order(cells)
    )
    assert set_up == ["imports", "settings", "referee"]
    assert marked[3:7] == [
        "two_points",
        "def helper(q):\n    return K",
        "K = 2",
        "two_points-visible",
    ]
    assert scratch == ["check = 3", "two_points(1, 2, 0.5)"]


def test_a_helper_below_its_answer_may_have_a_provided_name():
    notebook = solution()
    by_id(notebook)["two_points"].source = "def two_points(m, sigma, q):\n    return check(q)"
    notebook.cells.append(new_code_cell("def check(q):\n    return q"))
    cells = repair(notebook).cells
    marked = running_order(cells)[1]
    assert cells[marked[marked.index(len(cells) - 1) - 1]].metadata.defines == ["two_points"]


def test_names_are_found_behind_magics_and_in_comprehensions():
    names = names_in("%%time\n%pip list\nimport os\na = [b * k for k in c]\ndef f(x):\n    x + d")
    assert (names.bound - {"k"}, names.imported) == ({"os", "a", "f"}, {"os"})
    assert names.read_at_once >= {"b", "c"} and names.read_when_called == {"d"}


def test_a_paragraph_about_a_setting_needs_that_setting():
    text = "Task.\n\n<!-- IF TAX -->\n\nAdd tax.\n\n<!-- END IF -->\n\nHint."
    assert for_settings(text, {"TAX": 0}) == "Task.\n\nHint."
    assert for_settings(text, {"TAX": 0.2}) == "Task.\n\nAdd tax.\n\nHint."
    with pytest.raises(ValueError, match="must define TAX"):
        for_settings(text, {})
