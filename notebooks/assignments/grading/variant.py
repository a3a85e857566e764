"""Notice work that was done on the hand-out of a course with another model."""

import re
from contextlib import suppress

from nbformat import NotebookNode

from grading.student_copy import CONDITIONAL

# The entry of an autograded notebook's metadata that holds the remark.
REMARK = "other_handout"


def other_handout(submitted: list[NotebookNode], ours: NotebookNode, prose: list[str]) -> str:
    """How the submission's hand-out differs from ours, or "" if it sets the same model.

    `ours` is this course's settings cell. `prose` is the source's text, which names the settings
    that change the model.
    """
    theirs = next(filter(_is_settings, submitted), None)
    # The checksum dates from the release, so it tells a student's own edit from another hand-out.
    if theirs is None or _about(theirs).get("checksum") == _about(ours).get("checksum"):
        return ""
    names = sorted({name for text in prose for name, _ in CONDITIONAL.findall(text)})
    differences = [
        f"{name} = {_value(name, theirs):g} where this course has {_value(name, ours):g}"
        for name in names
        if _value(name, theirs) != _value(name, ours)
    ]
    return f"done on another hand-out, with {' and '.join(differences)}" if differences else ""


def _about(cell: NotebookNode) -> dict:
    return cell.metadata.get("nbgrader") or {}


def _is_settings(cell: NotebookNode) -> bool:
    return _about(cell).get("grade_id") == "settings" or cell.source.startswith("# Settings.")


def _value(name: str, cell: NotebookNode) -> float:
    """Read without running the cell. Hand-outs of version 0.1.0 have no such line, and mean 0."""
    for text in reversed(re.findall(rf"^{name} *= *([^\s#]+)", cell.source, re.MULTILINE)):
        with suppress(ValueError):
            return float(text)
    return 0.0
