"""Run part of a notebook again, with another seed or another arbitrary choice."""

import ast
import contextlib
import functools
import symtable

from cases import ROOT
from checkout import cells


def names_in(source):
    """The global names that a cell binds, and those that it takes from earlier cells."""
    top = symtable.symtable(source, "cell", "exec")
    bound = {s.get_name() for s in top.get_symbols() if s.is_assigned() or s.is_imported()}
    used, scopes = set(), [top]
    for scope in scopes:
        used |= {s.get_name() for s in scope.get_symbols() if s.is_global() and s.is_referenced()}
        scopes += scope.get_children()
    return bound, used - bound


class Quiet(ast.NodeTransformer):
    """Drops a cell's own asserts and prints, which are about the notebook's own seed."""

    def visit_Assert(self, node):
        return ast.Pass()

    def visit_Expr(self, node):
        return ast.Pass() if ast.unparse(node).startswith("print(") else node


@functools.cache
def notebook(number, wanted, **choices):
    """Run the cells that the wanted names need, with some of the notebook's constants replaced."""
    (path,) = (ROOT / "notebooks").glob(f"{number}-*.ipynb")
    needed, sources = set(wanted.split()), []
    for cell in reversed(cells(path, "code")):
        bound, used = names_in(cell.source)
        if bound & needed and "plt.show()" not in cell.source:
            needed = (needed - bound) | used
            sources.insert(0, cell.source)
    names, replaced = {}, set()
    with contextlib.chdir(path.parent):
        for source in sources:
            tree = ast.fix_missing_locations(Quiet().visit(ast.parse(source)))
            exec(compile(tree, path.name, "exec"), names)
            replaced |= choices.keys() & names.keys()
            names |= {name: choices[name] for name in replaced}
    assert replaced == set(choices)
    return type("Notebook", (), names)
