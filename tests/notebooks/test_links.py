"""The link command: Binder and Colab buttons, and Colab's set-up cell."""

import functools
import re
import subprocess
import sys
import types
from pathlib import Path

import nbformat
import pytest

import binder_links
from cases import ROOT
from checkout import ASSIGNMENTS, NOTEBOOKS, copy_project
from local_git import git_address

LONG_NAME = "a-university-laboratory/risk.pool-with-a-rather-long-name"


@functools.cache
def read(path):
    return nbformat.reader.reads(path.read_text("utf-8"))


def prose(path):
    if path.suffix == ".md":
        return path.read_text("utf-8")
    return "\n".join(cell.source for cell in read(path).cells if cell.cell_type == "markdown")


def own_code(path):
    return [
        (cell.source, cell.metadata, [{**output, "execution_count": 0} for output in cell.outputs])
        for cell in read(path).cells
        if cell.cell_type == "code" and not binder_links.is_setup(cell)
    ]


@pytest.fixture(scope="module")
def linked(tmp_path_factory):
    """A copy that was linked to one repository, and then to another."""
    root = copy_project(tmp_path_factory.mktemp("links") / "project")
    binder_links.write_links(root, "old/name")
    subprocess.run([sys.executable, root / "tools/binder_links.py", f"{LONG_NAME}.git"], check=True)
    return root


@pytest.mark.parametrize(
    "original", [ROOT / "README.md", *NOTEBOOKS, *ASSIGNMENTS], ids=lambda path: path.name
)
def test_each_file_gets_one_set_of_links_and_keeps_its_code(original, linked):
    name = original.relative_to(ROOT).as_posix()
    text = prose(linked / name)
    target = binder_links.FIRST_NOTEBOOK if original.suffix == ".md" else name
    assert (linked / target).exists()
    binder = re.findall(r"https://mybinder.org/v2/gh/(\S+)/HEAD\?urlpath=lab/tree/(\S+)\)", text)
    assert binder == [(LONG_NAME, target.replace("notebooks/assignments/source/", "assignments/"))]
    colab = re.findall(r"https://colab.research.google.com/github/(\S+)/blob/HEAD/(\S+)\)", text)
    # On Colab an assignment would open with its solutions.
    assert colab == ([] if original in ASSIGNMENTS else [(LONG_NAME, target)])
    assert "old/name" not in (linked / name).read_text("utf-8")
    assert original.suffix == ".md" or own_code(linked / name) == own_code(original)


@pytest.mark.parametrize("original", NOTEBOOKS, ids=lambda path: path.name)
def test_the_setup_cell_runs_first_and_does_nothing_outside_colab(original, linked):
    notebook = read(linked / original.relative_to(ROOT))
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell for cell in code if binder_links.is_setup(cell)] == code[:1]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    names = {}
    exec(code[0].source, names)
    assert set(names) == {"__builtins__", "sys"}


def test_linked_notebooks_pass_the_linter(linked):
    for check in (["check"], ["format", "--check"]):
        subprocess.run([sys.executable, "-m", "ruff", *check, "notebooks"], cwd=linked, check=True)


def test_on_colab_it_installs_and_fetches_but_keeps_your_files(linked, tmp_path, monkeypatch):
    address = git_address(linked)
    (tmp_path / "data").mkdir()
    (tmp_path / "data/experiments.csv").write_text("mine")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "google.colab", types.ModuleType("google.colab"))
    installed, run = [], subprocess.run

    def run_without_pip(command, **options):  # make colab-test runs the real one
        if command[:4] != [sys.executable, "-m", "pip", "install"]:
            return run(command, **options)
        installed.append(Path(command[-1], "pyproject.toml").read_bytes())

    monkeypatch.setattr(subprocess, "run", run_without_pip)
    exec(binder_links.COLAB_SETUP.format(address=address), {})
    assert installed == [(ROOT / "pyproject.toml").read_bytes()]
    assert (tmp_path / "data/experiments.csv").read_text() == "mine"
    sample = "data/sample_sales.csv"
    assert (tmp_path / sample).read_bytes() == (ROOT / "notebooks" / sample).read_bytes()


@pytest.mark.parametrize("name", ["https://github.com/lab/x", "", "lab", "lab/..", 'lab/x"'])
def test_a_bad_name_is_refused(name, linked, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["binder_links.py", name, "--root", str(linked)])
    with pytest.raises(SystemExit, match="2"):
        binder_links.main()
    assert "is not owner/name" in capsys.readouterr().err
    assert LONG_NAME in prose(linked / "README.md")


def test_the_books_address():
    assert "(https://lab.github.io/Pool/)" in binder_links.book_link("Lab/Pool")
    assert "(https://lab.github.io/)" in binder_links.book_link("Lab/Lab.github.io")
