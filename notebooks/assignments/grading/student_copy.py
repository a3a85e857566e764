"""The last steps from a source notebook to the copy that a student gets."""

import re
import shutil
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbgrader.preprocessors import NbGraderPreprocessor
from traitlets import Bool

CHECKS = Path(__file__).parents[1] / "checks.py"
CONDITIONAL = re.compile(r"\n*<!-- IF (\w+) -->\n(.*?)\n<!-- END IF -->", re.DOTALL)
LAUNCH_BUTTON = re.compile(r"\n\n\[!\[.*")
# The notebooks are above the public course, and in the folder `reading` of a private one.
NOTEBOOK_LINK = re.compile(r"\[([^\]]+)\]\(\.\./\.\./(?:\.\.|reading)/([^)]+)\)")


def settings_of(notebook: NotebookNode) -> dict[str, Any]:
    """The values that the notebook's settings cell defines."""
    values: dict[str, Any] = {}
    for cell in notebook.cells:
        if cell.metadata.get("nbgrader", {}).get("grade_id") == "settings":
            exec(cell.source, {}, values)
    return values


def for_settings(text: str, settings: dict[str, Any]) -> str:
    """The text without the paragraphs about settings that are switched off."""

    def kept(match: re.Match[str]) -> str:
        if match[1] not in settings:
            raise ValueError(f"The settings cell must define {match[1]}. Zero switches it off.")
        return "\n\n" + match[2].strip() if settings[match[1]] else ""

    return CONDITIONAL.sub(kept, text)


class StudentCopy(NbGraderPreprocessor):
    """Leave out what is for instructors or for other settings, and add checks.py."""

    keep_links = Bool(
        False, help="Keep the links to the other notebooks, which break once the copy is moved."
    ).tag(config=True)

    def preprocess(self, nb: NotebookNode, resources: dict) -> tuple[NotebookNode, dict]:
        settings = settings_of(nb)
        nb.cells = [cell for cell in nb.cells if "instructor" not in cell.metadata.get("tags", [])]
        for cell in nb.cells:
            if cell.cell_type == "markdown":
                # A launch button would open the public assignment, which may not be this one.
                cell.source = LAUNCH_BUTTON.sub("", for_settings(cell.source, settings))
                if not self.keep_links:
                    cell.source = NOTEBOOK_LINK.sub(r"\1 (`\2`)", cell.source)

        course = self.parent.parent.coursedir
        name = resources["nbgrader"]["assignment"]
        folder = Path(course.format_path(course.release_directory, ".", name))
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(CHECKS, folder / CHECKS.name)
        return nb, resources
