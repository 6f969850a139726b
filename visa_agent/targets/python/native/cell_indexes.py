"""Rewrites passes over all cells to use an array of bits for each condition that they test.

A cell whose variables change is noted, and its bits are put right when they are next read. So a
count, or a Step that acts only where a condition holds, costs as much as has changed.
"""

import ast
from collections.abc import Mapping

from visa_agent.targets.python.native.cell_conditions import Cells, cell_classes

AFTER_SETTING = "_after_setting_"
"""With a field's name, a method that the translation calls whenever that field changes."""

# Every changed cell is tested against them all.
_MOST_CONDITIONS = 16

_FOR_A_CLASS = """
def _refresh_{name}(self) -> None:
    if len(self._all_{name}) != len(self.{group}):
        assert len(self._all_{name}) < len(self.{group})
        self._all_{name} = self.{group}.all()
        self._changed_{name} = self._all_{name}.copy()
        self._bits_{name} = [_prelude.Bits(len(self._all_{name})) for _ in range({count})]
        for place, cell in enumerate(self._all_{name}):
            cell._place = place
    for cell in self._changed_{name}:
        cell._noted = False
{tests}
    self._changed_{name}.clear()

def _indexed_count_{name}(self, number: int) -> int:
    self._refresh_{name}()
    return self._bits_{name}[number].count if self._all_{name} else 0

def _indexed_after_{name}(self, number: int, place: int) -> int:
    if place < 0 or self._changed_{name}:
        self._refresh_{name}()
    return self._bits_{name}[number].after(place) if self._all_{name} else -1

def _indexed_list_{name}(self, number: int) -> list[{name}]:
    found: list[{name}] = []
    place = -1
    while (place := self._indexed_after_{name}(number, place)) >= 0:
        found.append(self._all_{name}[place])
    return found
"""
_IN_THE_MODEL = """
self._all_{name}: list[{name}] = []
self._changed_{name}: list[{name}] = []
self._bits_{name}: list[_prelude.Bits] = []
"""
# Until the first refresh every cell counts as noted.
_IN_A_CELL = "self._noted: bool = True\nself._place: int = 0"
_FOR_A_FIELD = """
def {method}(self) -> None:
    if not self._noted:
        self._noted = True
        self.model._changed_{name}.append(self)
"""
_LOOP = """
_place = -1
while (_place := self._indexed_after_{name}({number}, _place)) >= 0:
    {variable} = self._all_{name}[_place]
"""


def index_cells(trees: Mapping[str, ast.Module]) -> None:
    """Changes the trees."""
    classes = [
        one for one in trees.get("model", ast.Module([], [])).body if isinstance(one, ast.ClassDef)
    ]
    model = next((one for one in classes if one.name == "Model"), None)
    if model is None:
        return
    for cells in list(cell_classes(trees)):
        for name, tree in trees.items():
            if name == "collectors" or name.startswith("agents."):
                _Rewriter(cells, ("model", "self.model")).visit(tree)
        _Rewriter(cells, ("self",)).visit(model)
        if cells.conditions:
            _add_bookkeeping(cells, model)
    trees["model"].body.insert(0, ast.parse("import prelude as _prelude").body[0])


def _add_bookkeeping(cells: Cells, model: ast.ClassDef) -> None:
    name = cells.node.name
    tests = "\n".join(
        f"        self._bits_{name}[{number}].put(cell._place, bool({source}))"
        for source, number in cells.conditions.items()
    )
    values = {"name": name, "group": cells.group, "count": len(cells.conditions), "tests": tests}
    for holder, start in ((model, _IN_THE_MODEL), (cells.node, _IN_A_CELL)):
        for method in holder.body:
            if isinstance(method, ast.FunctionDef) and method.name == "__init__":
                method.body[:0] = ast.parse(start.format(name=name)).body
    model.body += ast.parse(_FOR_A_CLASS.format(**values)).body
    for stored in sorted(cells.watched):
        cells.node.body += ast.parse(
            _FOR_A_FIELD.format(method=AFTER_SETTING + stored, name=name)
        ).body


class _Rewriter(ast.NodeTransformer):
    def __init__(self, cells: Cells, models: tuple[str, ...]) -> None:
        self._cells, self._models = cells, models

    def _model_of(self, source: ast.expr) -> str | None:
        """What the model is called, if this is all of its cells."""
        text = ast.unparse(source).removesuffix(".all()")
        return next((one for one in self._models if text == f"{one}.{self._cells.group}"), None)

    def _number(self, test: ast.expr, variable: str) -> int | None:
        cells = self._cells
        source = cells.condition(test, variable, self._models)
        if not source or (
            source not in cells.conditions and len(cells.conditions) == _MOST_CONDITIONS
        ):
            return None
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Attribute) and ast.unparse(node.value) == "cell":
                cells.watched.add(cells.stored[node.attr])
        return cells.conditions.setdefault(source, len(cells.conditions))

    def _ask(self, form: str, loop: ast.comprehension, tests: list[ast.expr]) -> ast.expr | None:
        model = self._model_of(loop.iter)
        if not (model and tests and isinstance(loop.target, ast.Name)):
            return None
        number = self._number(
            ast.BoolOp(ast.And(), tests) if tests[1:] else tests[0], loop.target.id
        )
        if number is None:
            return None
        method, _, comparison = form.partition(" ")
        source = f"{model}._indexed_{method}_{self._cells.node.name}({number}) {comparison}"
        return ast.parse(source, mode="eval").body

    def visit_Call(self, node: ast.Call) -> ast.AST:
        match node:
            case ast.Call(
                ast.Name(name), [ast.GeneratorExp(item, [loop]) | ast.ListComp(item, [loop])], []
            ):
                shown, asked = ast.unparse(item), None
                if (name, shown) in (("sum", "1"), ("len", ast.unparse(loop.target))):
                    asked = self._ask("count", loop, loop.ifs)
                elif name == "any":
                    asked = self._ask("count > 0", loop, [*loop.ifs, item])
                elif name == "all":
                    asked = self._ask("count == 0", loop, [*loop.ifs, ast.UnaryOp(ast.Not(), item)])
                if asked:
                    return asked
        return self.generic_visit(node)

    def visit_ListComp(self, node: ast.ListComp) -> ast.AST:
        loop, *further = node.generators
        plain = not further and ast.unparse(node.elt) == ast.unparse(loop.target)
        return (plain and self._ask("list", loop, loop.ifs)) or self.generic_visit(node)

    def visit_For(self, node: ast.For) -> ast.AST | list[ast.stmt]:
        """A Step's loop, which does nothing for a cell that meets none of its conditions."""
        self.generic_visit(node)
        if (
            self._model_of(node.iter) != "self"
            or not isinstance(node.target, ast.Name)
            or node.orelse
        ):
            return node
        variable = node.target.id
        acts = [one for one in node.body if not _only_sets_aside(one, variable)]
        guards = [guard for one in acts if (guard := self._guard(one, variable))]
        if not guards or len(guards) < len(acts):
            return node
        number = self._number(ast.BoolOp(ast.Or(), guards) if guards[1:] else guards[0], variable)
        if number is None:
            return node
        start, loop = ast.parse(
            _LOOP.format(name=self._cells.node.name, number=number, variable=variable)
        ).body
        assert isinstance(loop, ast.While)
        loop.body += node.body
        return [start, loop]

    def _guard(self, statement: ast.stmt, variable: str) -> ast.expr | None:
        """A condition on the cell alone, without which the statement does nothing."""
        if not isinstance(statement, ast.If) or statement.orelse:
            return None
        test = statement.test
        while not self._cells.condition(test, variable, self._models):
            if not (isinstance(test, ast.BoolOp) and isinstance(test.op, ast.And)):
                return None
            test = test.values[0]
        return test


def _only_sets_aside(statement: ast.stmt, variable: str) -> bool:
    """Whether it is part of a Synchronous Step's undoing of what the cell changed."""
    before, after = f"{variable}_before", f"{variable}_after"
    match statement:
        case ast.Assign([ast.Name(name)], value) if name in (before, after):
            parts = value.elts if isinstance(value, ast.Tuple) else [value]
            return all(isinstance(part, ast.Attribute) for part in parts)
        case ast.If(test, _, []):
            return ast.unparse(test) == f"{after} != {before}"
    return False
