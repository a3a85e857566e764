"""Run a repaired submission so that only its answers decide its marks."""

import shutil
from pathlib import Path

from nbformat import NotebookNode
from nbgrader.preprocessors import Execute

from grading.ordering import is_provided, running_order
from grading.student_copy import CHECKS

NAMESPACES = Path(__file__).with_name("namespaces.py")
SCRATCH_SECONDS = 10


class SetUpError(RuntimeError):
    """A provided cell failed before any of the student's code had run."""


class RunApart(Execute):
    """nbgrader's Execute, with the tests' names kept apart from the student's."""

    def preprocess(self, nb: NotebookNode, resources: dict) -> tuple[NotebookNode, dict]:
        folder = Path(resources["metadata"]["path"])
        (folder / CHECKS.name).unlink(missing_ok=True)
        shutil.copyfile(CHECKS, folder / CHECKS.name)

        cells = nb.cells
        self.set_up, marked, self.scratch = ([cells[i] for i in p] for p in running_order(cells))
        self.kernel_lost = False
        nb.cells = self.set_up + marked + self.scratch
        nb, resources = super().preprocess(nb, resources)
        nb.cells = cells
        return nb, resources

    def preprocess_cell(
        self, cell: NotebookNode, resources: dict, index: int
    ) -> tuple[NotebookNode, dict]:
        if index < len(self.set_up):
            self._run_set_up(cell, index)
            return cell, resources
        if index == len(self.set_up):
            start = f"__import__('runpy').run_path({str(NAMESPACES)!r})['Namespaces']()"
            self._evaluate(start)
        if is_provided(cell):
            self._run_provided(cell, index)
        elif index < len(self.nb.cells) - len(self.scratch):
            self._tell("enter_student()")
            self.execute_cell(cell, index)
            self._tell(f"take_answers({cell.metadata.get('defines', [])!r})")
        elif not self.kernel_lost:
            self._run_scratch(cell, index)
        return cell, resources

    def _run_set_up(self, cell: NotebookNode, index: int) -> None:
        self.execute_cell(cell, index)
        if error := _error_in(cell):
            raise SetUpError(
                f"The provided cell '{cell.metadata.nbgrader.grade_id}' failed with {error}. "
                "This is not the student's doing: check the environment and the settings."
            )

    def _run_provided(self, cell: NotebookNode, index: int) -> None:
        self._tell("enter_course()")
        self.execute_cell(cell, index)
        if _error_in(cell) and self._tell("restore_given_names()") == "True":
            self.execute_cell(cell, index)
        # nbgrader gives no marks to a cell that writes to stderr, even a harmless warning.
        for output in cell.outputs:
            if output.output_type == "stream":
                output.name = "stdout"

    def _run_scratch(self, cell: NotebookNode, index: int) -> None:
        self.timeout = SCRATCH_SECONDS
        try:
            self._tell("enter_student()")
            self.execute_cell(cell, index)
        except (RuntimeError, TimeoutError):
            self.log.warning("A scratch cell stopped the kernel. The tests had already run.")
            self.kernel_lost = True

    def _tell(self, call: str) -> str:
        return self._evaluate(f"__import__('IPython').get_ipython().namespaces.{call}")

    def _evaluate(self, expression: str) -> str:
        """The value of an expression in the kernel, as text. It leaves no trace in the notebook."""
        request = self.kc.execute("", silent=True, user_expressions={"value": expression})
        reply = self.wait_for_reply(request)
        value = reply["content"].get("user_expressions", {}).get("value", {}) if reply else {}
        if value.get("status") != "ok":
            raise RuntimeError(f"The kernel did not carry out {expression}: {value}")
        return value["data"]["text/plain"]


def _error_in(cell: NotebookNode) -> str | None:
    errors = [output for output in cell.outputs if output.output_type == "error"]
    return f"{errors[0].ename}: {errors[0].evalue}" if errors else None
