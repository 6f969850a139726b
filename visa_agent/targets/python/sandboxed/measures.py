"""Rewrites a project's collectors.py, as it is loaded, to do less work for the same values.

A part of an output that no loop variable changes is worked out once, a part that several outputs
have in common is shared, and `_WANTED` says which series to measure at all. Only measures that
are one expression of calls known to change nothing are touched.
"""

import ast
import copy
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import Any

NEVER, AT_THE_END, ALWAYS = 0, 1, 2

_PURE_FUNCTIONS = frozenset(
    """abs all any bool enumerate float int len list max min range round sorted sum zip""".split()
)
_PURE_METHODS = frozenset(
    """all count degree distance edges neighbours of place clusters components clustering
    path_length mean_path_length removed removal_times lifespans history running_sum running_mean
    running_min running_max first_value last_value""".split()
)
_LOOPS = (ast.ListComp, ast.GeneratorExp, ast.DictComp, ast.SetComp)
_MOST_INLINED_NODES = 3000
_SUPPORT = """
from typing import Any, TypeVar
_T = TypeVar("_T")
_SERIES: list[str] = {names!r}
# For each series, and last for the probes.
_WANTED: list[int] = {wanted!r}
def _kept(cell: list[_T], value: _T) -> _T:
    cell.append(value)
    return value
"""
# For a process that makes one run. Single numbers go into arrays, and reach the recorder whole.
_COLUMN_CODES = {"int": "q", "float": "d", "bool": "B"}
_COLUMN_SUPPORT = """
from array import array
def _note(
    recorder: Any, name: str, t: int, value: _T, code: str, times: list[int], values: list[_T],
    final: bool,
) -> None:
    times.append(t)
    values.append(value)
    if final or len(times) == 1:
        recorder.series[name] = {"t": array("q", times), "values": array(code, values)}
"""


def economical(source: bytes | ast.Module, in_columns: bool = False) -> ast.Module:
    """Statements keep their line numbers, so a traceback still points into the file."""
    module = source if isinstance(source, ast.Module) else ast.parse(source)
    functions = {node.name: node for node in module.body if isinstance(node, ast.FunctionDef)}
    if "collect" not in functions or _parameters(functions["collect"])[:3] != _COLLECT:
        return module
    rewriter = _Rewriter(functions)
    functions["collect"].body = rewriter.block(functions["collect"].body, in_columns)
    if in_columns:
        module.body += ast.parse("\n".join([_COLUMN_SUPPORT, *rewriter.columns])).body
    for name, value in rewriter.pure.items():
        functions[name].body = rewriter.shared([_at(functions[name].body[-1], ast.Return(value))])
    if probes := functions.get("probes"):
        probes.body.insert(0, _at(probes, _statement("if not _WANTED[-1]: return {}")))
    wanted = [ALWAYS] * (len(rewriter.series) + 1)
    module.body += ast.parse(_SUPPORT.format(names=rewriter.series, wanted=wanted)).body
    return ast.fix_missing_locations(module)


_COLLECT = ["model", "recorder", "final"]


def _parameters(function: ast.FunctionDef) -> list[str]:
    return [one.arg for one in function.args.args]


def _statement(source: str) -> ast.stmt:
    return ast.parse(source).body[0]


def _at(place: ast.AST, new: ast.stmt) -> ast.stmt:
    for node in ast.walk(new):
        ast.copy_location(node, place)
    return new


class _Rewriter:
    def __init__(self, functions: dict[str, ast.FunctionDef]) -> None:
        self.pure: dict[str, ast.expr] = {}
        """Each harmless measure's expression, with the measures that it names written out."""
        self.series: list[str] = []
        self.columns: list[str] = []
        self._cells = 0
        for name, function in functions.items():
            body = function.body[ast.get_docstring(function) is not None :]
            plain = _parameters(function) == ["model"] and not function.decorator_list
            match body:
                case [ast.Return(value=ast.expr() as value)] if plain:
                    if name.startswith("measure_") and self._is_pure(value):
                        self.pure[name] = self._inlined(value)

    def _is_pure(self, value: ast.expr) -> bool:
        for node in ast.walk(value):
            match node:
                case ast.Call(func=ast.Name(id=name)):
                    harmless = name in _PURE_FUNCTIONS or name in self.pure
                case ast.Call(func=ast.Attribute(value=ast.Name("calc" | "math"))):
                    harmless = True
                case ast.Call(func=ast.Attribute(value=holder, attr=name)):
                    indexed = name.startswith("_indexed_")
                    harmless = (
                        name in _PURE_METHODS or indexed or ast.unparse(holder) == "model.data"
                    )
                case _:
                    harmless = not isinstance(node, ast.Call | ast.NamedExpr | ast.Lambda)
            if not harmless:
                return False
        return True

    def _inlined(self, value: ast.expr) -> ast.expr:
        pure = self.pure

        class Inliner(ast.NodeTransformer):
            def visit_Call(self, node: ast.Call) -> ast.AST:
                match node:
                    case ast.Call(ast.Name(name), [ast.Name("model")], []) if name in pure:
                        if sum(1 for _ in ast.walk(pure[name])) < _MOST_INLINED_NODES:
                            return copy.deepcopy(pure[name])
                return self.generic_visit(node)

        inlined: ast.expr = Inliner().visit(copy.deepcopy(value))
        return inlined

    def block(self, statements: list[ast.stmt], in_columns: bool = False) -> list[ast.stmt]:
        """Values are shared only between statements that nothing else comes between."""
        rewritten: list[ast.stmt] = []
        for plain, run in groupby(statements, self._only_records):
            if plain:
                rewritten += self.shared([self._if_wanted(one, in_columns) for one in run])
                continue
            for one in run:
                if isinstance(one, ast.If):
                    one.body = self.block(one.body)
                rewritten.append(one)
        return rewritten

    def _only_records(self, statement: ast.stmt) -> bool:
        match statement:
            case ast.If(test=ast.Call(func=ast.Name("is_due")), body=body, orelse=[]):
                return all(map(self._only_records, body))
            case ast.Expr(
                ast.Call(ast.Attribute(ast.Name("recorder"), "add"), [ast.Constant(str()), *rest])
            ):
                return len(rest) > 1 and all(map(self._is_pure, rest))
        return False

    def _if_wanted(self, statement: ast.stmt, in_columns: bool) -> ast.stmt:
        if isinstance(statement, ast.If):
            statement.body = [self._if_wanted(one, in_columns) for one in statement.body]
            return statement
        assert isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Call)
        test = f"if _WANTED[{len(self.series)}] >= ({AT_THE_END} if final else {ALWAYS}): pass"
        self.series.append(ast.literal_eval(statement.value.args[0]))
        guard = _at(statement, _statement(test))
        assert isinstance(guard, ast.If)
        call = self._to_column(statement.value) if in_columns else statement.value
        guard.body = [ast.copy_location(ast.Expr(self._inlined(call)), statement)]
        return guard

    def _to_column(self, call: ast.Call) -> ast.expr:
        match call.args:
            case [name, t, value, ast.Constant(str(kind))] if kind in _COLUMN_CODES:
                times, values = (f"_{part}_{len(self.series)}" for part in ("times", "values"))
                self.columns += [f"{times}: list[int] = []", f"{values}: list[{kind}] = []"]
                # As in `storable`, a zero loses its sign.
                stored = f"({ast.unparse(value)})" + " + 0.0" * (kind == "float")
                given = f"{ast.unparse(name)}, {ast.unparse(t)}, {stored}, {_COLUMN_CODES[kind]!r}"
                noting = _at(
                    call, _statement(f"_note(recorder, {given}, {times}, {values}, final)")
                )
                assert isinstance(noting, ast.Expr)
                return noting.value
            case [_, _, value, ast.Constant("list[int]" | "list[float]" as kind)]:
                code, zero = ("d", "0.0") if "float" in kind else ("q", "0")
                packing = f"array({code!r}, [_item + {zero} for _item in {ast.unparse(value)}])"
                call.args[2] = ast.parse(packing, mode="eval").body
        return call

    def shared(self, statements: list[ast.stmt]) -> list[ast.stmt]:
        """Each part is worked out where it is first needed, so guards before it still hold."""
        sharer = _Sharer(copy.deepcopy(statements), self._cells)
        rewritten: Any = [sharer.visit(one) for one in copy.deepcopy(statements)]
        self._cells += len(sharer.cells)
        cells = [_statement(f"{cell}: list[Any] = []") for cell in sharer.cells.values()]
        return [*(_at(statements[0], cell) for cell in cells), *rewritten]


class _Sharer(ast.NodeTransformer):
    def __init__(self, statements: list[ast.stmt], first_cell: int) -> None:
        self.cells: dict[str, str] = {}
        self._first_cell = first_cell
        nodes = (node for one in statements for node in ast.walk(one))
        self._uses = Counter(ast.dump(node) for node in nodes if _is_costly(node))
        self._bound: frozenset[str] = frozenset()

    def visit(self, node: ast.AST) -> ast.AST:
        if not _is_costly(node) or self._bound.intersection(_free_names(node)):
            return self._descend(node)
        key = ast.dump(node)
        if not self._bound and self._uses[key] < 2:
            return self._descend(node)
        cell = self.cells.setdefault(key, f"_shared_{self._first_cell + len(self.cells)}")
        outer, self._bound = self._bound, frozenset()
        inner = self._descend(node)
        self._bound = outer
        use = _at(node, _statement(f"_kept({cell}, 0) if not {cell} else {cell}[0]"))
        match use, inner:
            case ast.Expr(ast.IfExp(body=ast.Call() as keeping) as choice), ast.expr() as value:
                keeping.args[1] = value
                return choice
        return inner

    def _descend(self, node: ast.AST) -> ast.AST:
        if not isinstance(node, _LOOPS):
            return self.generic_visit(node)
        outer, first = self._bound, node.generators[0]
        source = self.visit(first.iter)
        first.iter = ast.Constant(None)
        self._bound = outer | _targets(node)
        self.generic_visit(node)
        self._bound = outer
        assert isinstance(source, ast.expr)
        first.iter = source
        return node


def _is_costly(node: ast.AST) -> bool:
    """A value that takes a pass over something. A lazy one, such as `zip`, cannot be kept."""
    match node:
        case ast.Call(
            func=ast.Attribute(attr="add") | ast.Name("zip" | "enumerate" | "range" | "_note")
        ):
            return False
        case (
            ast.ListComp()
            | ast.Call(func=ast.Attribute(attr="all" | "edges" | "components" | "history"))
        ):
            return True
        case ast.Call(func=called, args=arguments):
            scans = isinstance(called, ast.Attribute) and ast.unparse(called.value) == "calc"
            return scans or any(isinstance(one, _LOOPS) or _is_costly(one) for one in arguments)
    return False


def _targets(loop: ast.ListComp | ast.GeneratorExp | ast.DictComp | ast.SetComp) -> set[str]:
    targets = (name for one in loop.generators for name in ast.walk(one.target))
    return {name.id for name in targets if isinstance(name, ast.Name)}


def _free_names(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Name):
        yield node.id
    elif isinstance(node, _LOOPS):
        yield from _free_names(node.generators[0].iter)
        inside = {name for child in ast.iter_child_nodes(node) for name in _free_names(child)}
        yield from inside - _targets(node)
    else:
        for child in ast.iter_child_nodes(node):
            yield from _free_names(child)
