"""Writes one C function, in passes, until the kinds of its variables have settled."""

import ast
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from visa_agent.targets.python.native import kinds
from visa_agent.targets.python.native.kinds import Kind, Untranslatable, Value
from visa_agent.targets.python.native.modules import Class, Meaning, Module
from visa_agent.targets.python.native.unit import Instance, Unit

_MOST_PASSES = 12

Handler = TypeVar("Handler", bound=Callable[..., Any])
HANDLERS: dict[type[ast.AST], Callable[..., Any]] = {}


def handles(*nodes: type[ast.AST]) -> Callable[[Handler], Handler]:
    """An expression's handler takes the kind that is wanted of it too, as a hint."""

    def register(handler: Handler) -> Handler:
        HANDLERS.update(dict.fromkeys(nodes, handler))
        return handler

    return register


class Ready(ast.expr):
    """Stands in a syntax tree for a value that is already worked out."""

    def __init__(self, value: Value) -> None:
        super().__init__()
        self.ready = value


@dataclass(eq=False)
class Variable:
    name: str
    kind: Kind
    writer: "Writer"
    declared: bool = False
    captured: bool = False
    flagged: bool = False
    """Whether it may be read before it is set, so that a flag must say which."""


@dataclass(eq=False)
class Scope:
    module: Module
    outer: "Scope | None" = None
    local: frozenset[str] = frozenset()
    variables: dict[str, Variable] = field(default_factory=dict)
    values: dict[str, Value] = field(default_factory=dict)
    """The variables of a comprehension, which are never assigned again."""
    bindings: dict[str, Kind] = field(default_factory=dict)
    owner: Class | None = None
    on_yield: Callable[[Value], None] | None = None
    return_label: str = ""
    writer: "Writer | None" = None

    def home_of(self, name: str) -> "Scope | None":
        if name in self.local or name in self.values:
            return self
        return self.outer.home_of(name) if self.outer else None

    @property
    def function(self) -> "Scope":
        return self.outer.function if self.outer and not self.writer else self


class Writer:
    def __init__(self, unit: Unit, name: str, result: Kind, parent: "Writer | None" = None) -> None:
        self.unit, self.name, self.result, self.parent = unit, name, result, parent
        self.variables: list[Variable] = []
        self.kept: dict[object, Any] = {}
        """The scopes and closures within it, which last from pass to pass."""
        self.is_constructor = False
        self.scope: Scope
        self._begin()

    def _begin(self) -> None:
        self.lines: list[str] = []
        self.calls: list[Instance] = []
        self.closures: list[tuple[str, str]] = []
        self.loops: list[tuple[str, str]] = []
        """The labels of `continue` and `break`."""
        self.assigned: set[Variable] = set()
        self.narrowed: dict[str, Kind] = {}
        self.ended = False
        """Whether the next statement cannot be reached."""
        self.depth = 0
        """How many generators are being written out, one within another."""
        self.changed = False
        self._errors: list[Untranslatable] = []

    def settle(self, scope: Scope, write: Callable[[], None]) -> None:
        for _ in range(_MOST_PASSES):
            self._begin()
            self.scope, known = scope, len(self.variables)
            write()
            if not self.changed and not (self._errors and len(self.variables) > known):
                break
        else:
            self._errors.append(Untranslatable("has variables whose types do not settle"))
        if self._errors:
            raise self._errors[0]

    def finished(self, parameters: Sequence[str]) -> list[tuple[str, str]]:
        """Its heading and body, and those of its closures."""
        captured, plain = "", []
        for one in self.variables:
            parts = [f"{self.c(one.kind)} {one.name}", *[f"bool {one.name}_set"] * one.flagged]
            if one.captured:
                captured += "".join(f"{part}; " for part in parts)
            else:
                plain += [f"{part} = {{0}};" for part in parts]
        frame = []
        if captured:
            self.closures.insert(0, (f"struct {self.name}_frame {{ {captured}}}", ""))
            frame = [f"struct {self.name}_frame *frame = allocate(sizeof *frame, POINTERS);"]
        heading = f"static {self.c(self.result)} {self.name}({', '.join(parameters) or 'void'})"
        return [*self.closures, (heading, "\n".join([*frame, *plain, *self.lines]))]

    def c(self, kind: Kind) -> str:
        return self.unit.c_type(kind)

    def emit(self, line: str) -> None:
        self.lines.append(line)

    def let(self, kind: Kind, code: str, fresh: bool = False) -> Value:
        name = self.unit.unique("")
        self.emit(f"{self.c(kind)} {name} = {code};")
        return Value(name, kind, fresh)

    def label(self) -> str:
        return self.unit.unique("label")

    def blank(self) -> int:
        """A line to be filled in once a kind is known."""
        self.emit("")
        return len(self.lines) - 1

    @contextmanager
    def braces(self, heading: str = "") -> Iterator[None]:
        """Code that may not run, and so settles nothing about what follows it."""
        assigned, narrowed, ended = set(self.assigned), dict(self.narrowed), self.ended
        self.emit(f"{heading} {{")
        try:
            yield
        finally:
            self.emit("}")
            self.assigned, self.ended = assigned, ended
            self.narrowed = {n: kind for n, kind in narrowed.items() if n in self.narrowed}

    @contextmanager
    def within(self, scope: Scope) -> Iterator[None]:
        outer, self.scope = self.scope, scope
        try:
            yield
        finally:
            self.scope = outer

    def inner_scope(self) -> Scope:
        scope = self.scope
        return Scope(scope.module, scope, bindings=scope.bindings, owner=scope.owner)

    @contextmanager
    def tolerant(self, node: ast.AST) -> Iterator[None]:
        """What follows may show a variable's kind, with which the next pass will succeed."""
        try:
            yield
        except Untranslatable as error:
            file = self.scope.module.name.replace(".", "/")
            error.place = error.place or f"{file}.py:{getattr(node, 'lineno', 0)}"
            self._errors.append(error)

    def value(self, node: ast.expr, wanted: Kind | None = None) -> Value:
        if isinstance(node, Ready):
            return node.ready
        value: Value = _handler(node)(self, node, wanted)
        return value

    def block(self, statements: Sequence[ast.stmt]) -> None:
        for node in statements:
            with self.tolerant(node):
                _handler(node)(self, node)

    def meaning(self, node: ast.expr) -> Meaning | None:
        """What a name or a dotted path stands for, unless it starts from a variable."""
        root = node
        while isinstance(root, ast.Attribute):
            root = root.value
        if not isinstance(root, ast.Name) or self.scope.home_of(root.id):
            return None
        return self.scope.module.meaning(node)

    def variable(self, name: str) -> Variable | None:
        home = self.scope.home_of(name)
        return home.variables.get(name) if home else None

    def declare(self, name: str, kind: Kind, declared: bool = False) -> Variable:
        """Make the variable, or widen it to hold this kind too."""
        home = self.scope.home_of(name)
        if not home or not home.writer:
            raise Untranslatable(f"assigns to {name}, which is no local variable")
        found = home.variables.get(name)
        if found is None:
            found = Variable(self.unit.unique(name), kind, home.writer, declared)
            home.variables[name] = found
            home.writer.variables.append(found)
        elif not found.declared and (wider := kinds.common([found.kind, kind])) != found.kind:
            found.kind, found.writer.changed = wider, True
        return found

    def place(self, variable: Variable) -> str:
        owner = variable.writer
        if owner is self:
            return f"frame->{variable.name}" if variable.captured else variable.name
        if owner is not self.parent:
            raise Untranslatable("uses a variable from two functions further out")
        if not variable.captured:
            variable.captured = owner.changed = True
        return f"((struct {owner.name}_frame *)context)->{variable.name}"

    def read(self, variable: Variable) -> Value:
        place = self.place(variable)
        if variable not in self.assigned:
            if not variable.flagged:
                variable.flagged = variable.writer.changed = True
            self.emit(f"check({place}_set);")
        return self.let(variable.kind, place)

    def write(self, variable: Variable, code: str) -> None:
        place = self.place(variable)
        self.emit(f"{place} = {code};" + f" {place}_set = true;" * variable.flagged)
        self.assigned.add(variable)


def _handler(node: ast.AST) -> Callable[..., Any]:
    if type(node) not in HANDLERS:
        raise Untranslatable(f"uses Python's {type(node).__name__}")
    return HANDLERS[type(node)]


def local_names(statements: Sequence[ast.AST]) -> frozenset[str]:
    """Those that the statements bind in their own function."""
    bound: set[str] = set()
    shared: set[str] = set()
    pending = list(statements)
    while pending:
        match node := pending.pop():
            case ast.FunctionDef(name=name) | ast.Name(id=name, ctx=ast.Store() | ast.Del()):
                bound.add(name)
            case ast.Nonlocal(names=names):
                shared.update(names)
            case ast.comprehension(iter=source, ifs=tests):
                pending += [source, *tests]
            case _ if not isinstance(node, ast.Lambda):
                pending += ast.iter_child_nodes(node)
    return frozenset(bound - shared)
