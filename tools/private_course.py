"""Copy the course to a folder of your own, with settings that the public solutions do not solve."""

import argparse
import math
import os
import re
import tomllib
from pathlib import Path
from typing import Any

import nbformat

from handouts import COURSE, ROOT, add_reading, copy_course, point_links

VARIANTS = COURSE / "variants.toml"
LAUNCHER = "build_handouts.py"


def apply(notebook: nbformat.NotebookNode, variant: dict[str, Any], values: dict) -> None:
    """Write the values into the settings cell, and make the solutions fit them."""
    cells = {c.metadata.get("nbgrader", {}).get("grade_id"): c for c in notebook.cells}
    for name, value in values.items():
        line = re.compile(rf"^{name} = \S+", re.MULTILINE)
        cells["settings"].source = line.sub(f"{name} = {value!r}", cells["settings"].source)
    for task, edits in variant["answers"].items() if values.get(variant["setting"]) else []:
        for old, new in edits:
            if cells[task].source.count(old) != 1:
                raise ValueError(f"{VARIANTS.name} no longer fits the solution of {task}: {old!r}")
            cells[task].source = cells[task].source.replace(old, new)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None


def make_private_course(destination: Path, values: dict[str, float]) -> None:
    notebooks = {}
    for name, variant in tomllib.loads(VARIANTS.read_text("utf-8")).items():
        path = Path("source", name, f"{name}.ipynb")
        notebooks[path] = nbformat.read(COURSE / path, as_version=4)
        apply(notebooks[path], variant, values)
    copy_course(COURSE, destination)
    linked: set[str] = set()
    for path, notebook in notebooks.items():
        nbformat.write(notebook, destination / path)
        linked |= point_links(destination / path.parent, "../../reading")
    add_reading(destination / "reading", linked)
    add_launcher(destination)


def add_launcher(course: Path) -> None:
    """The command that builds hand-outs, told where this project is."""
    try:
        project = os.path.relpath(ROOT, course.resolve())
    except ValueError:  # on another drive
        project = str(ROOT)
    launcher = (COURSE / LAUNCHER).read_text("utf-8")
    (course / LAUNCHER).write_text(launcher.replace('"../.."', repr(project)), "utf-8")


def parse_setting(text: str) -> tuple[str, float]:
    variants = tomllib.loads(VARIANTS.read_text("utf-8")).values()
    ranges = {variant["setting"]: variant["range"] for variant in variants}
    name, _, value = text.partition("=")
    if name == "SEED":
        if not value.isdecimal():
            raise argparse.ArgumentTypeError(f"SEED must be a whole number, not {value!r}")
        return name, int(value)
    if name not in ranges:
        raise argparse.ArgumentTypeError(f"{name} is not one of SEED, {', '.join(ranges)}")
    try:
        number = float(value)
    except ValueError:
        number = math.nan
    low, high = ranges[name]
    if number != 0 and not low <= number <= high:
        raise argparse.ArgumentTypeError(f"{name} must be from {low} to {high}, not {value!r}")
    return name, number


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a new folder, outside this project")
    parser.add_argument("settings", nargs="+", type=parse_setting, metavar="NAME=VALUE")
    options = parser.parse_args()
    if options.folder.exists():
        parser.error(f"{options.folder} exists already: name a new folder")
    if options.folder.resolve().is_relative_to(ROOT):
        parser.error(f"{options.folder} could be published with this project: name one outside it")
    make_private_course(options.folder, dict(options.settings))
    print(f"Made {options.folder}. Run nbgrader there, and keep the folder to yourself.")


if __name__ == "__main__":
    main()
