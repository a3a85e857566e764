"""The notebooks of each release, taken from git, run against today's package."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import riskpool as rp
from releases import RELEASES, files_of, unpack

OLD_NOTEBOOKS = [
    (version, Path(file).name)
    for version in RELEASES
    for file in files_of(version, "notebooks")
    if Path(file).match("notebooks/*.ipynb")
]


def test_the_history_has_every_release():
    assert {version for version, _ in OLD_NOTEBOOKS} == set(RELEASES)


@pytest.mark.parametrize(("version", "name"), OLD_NOTEBOOKS)
def test_it_runs_and_its_own_checks_pass(version, name, tmp_path):
    folder = unpack(version, "notebooks", tmp_path)
    notebook = nbformat.read(folder / name, as_version=4)
    is_todays = f"assert __import__('riskpool').__file__ == {rp.__file__!r}"
    notebook.cells.append(nbformat.v4.new_code_cell(is_todays))
    NotebookClient(notebook, resources={"metadata": {"path": folder}}).execute()
