"""A project's modules, classes and functions, and what each name in them stands for."""

import ast
import builtins
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from visa_agent.targets.python.native.kinds import Kind, Untranslatable

# These read and write files and take values of any type, so they stay Python.
FOREIGN = frozenset(
    f"runtime.{name}"
    for name in "errors launch numerals records settings tables datasets.DataFiles".split()
)
# Asked at every tick, and so translated although their module is not.
_TAKEN_FROM_FOREIGN = {"runtime.records": ("is_due", "FINAL_ONLY")}
_SPECIAL_METHODS = ("__init__", "__len__", "__contains__", "__iter__", "__hash__")


@dataclass(frozen=True)
class Foreign:
    """Something that Python imports, by its dotted name."""

    name: str


@dataclass(eq=False)
class Definition:
    module: "Module"
    node: ast.FunctionDef
    owner: "Class | None" = None


@dataclass(eq=False)
class Global:
    module: "Module"
    name: str
    value: ast.expr
    annotation: ast.expr | None


@dataclass(eq=False)
class Class:
    module: "Module"
    node: ast.ClassDef
    number: int
    field_kinds: dict[str, Kind] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return f"{self.module.name}.{self.node.name}"

    @cached_property
    def lineage(self) -> list["Class"]:
        """Itself, then its ancestors."""
        plain = (one.value if isinstance(one, ast.Subscript) else one for one in self.node.bases)
        bases = [base for one in plain if (base := self.module.meaning(one)) != _GENERIC]
        match bases:
            case []:
                return [self]
            case [Class() as base] if base.number != self.number:
                return [self, *base.lineage]
        raise Untranslatable(f"gives {self.name} a base class that is not one of the project's")

    @cached_property
    def type_variable(self) -> ast.expr | None:
        """A generic class has one, which it passes on to its base."""
        given = [one.slice for one in self.node.bases if isinstance(one, ast.Subscript)]
        if len({ast.dump(one) for one in given}) > 1 or any(
            isinstance(one, ast.Tuple) for one in given
        ):
            raise Untranslatable(f"gives {self.name} more than one type argument")
        return given[0] if given else None

    @cached_property
    def is_record(self) -> bool:
        marks = [ast.unparse(one) for one in self.node.decorator_list]
        if marks not in ([], ["dataclass"], ["dataclass(frozen=True)"]) or self.node.keywords:
            raise Untranslatable(f"decorates {self.name}")
        return bool(marks)

    @cached_property
    def members(self) -> dict[str, Definition]:
        """Methods by name, and properties as `NAME.get` and `NAME.set`."""
        found = {}
        for node in self.node.body:
            if isinstance(node, ast.FunctionDef):
                suffixes = {"": "", "property": ".get", f"{node.name}.setter": ".set"}
                suffix = suffixes.get(" ".join(map(ast.unparse, node.decorator_list)))
                special = node.name.startswith("__") and node.name not in _SPECIAL_METHODS
                if suffix is None or special:
                    raise Untranslatable(f"defines {self.name}.{node.name} in a special way")
                found[node.name + suffix] = Definition(self.module, node, self)
            elif not _is_inert(node) and not (isinstance(node, ast.AnnAssign) and not node.value):
                raise Untranslatable(f"has state or code in the body of {self.name}")
        return found

    @cached_property
    def fields(self) -> dict[str, ast.expr | None]:
        """Those that it adds to its base's, with their annotations. All are set by `__init__`."""
        found: dict[str, ast.expr | None] = {}
        start = self.members.get("__init__")
        for node in self.node.body if self.is_record else start.node.body if start else []:
            match node:
                case ast.AnnAssign(target=ast.Name(id=name)) if self.is_record:
                    found[name] = node.annotation
                case ast.AnnAssign(ast.Attribute(ast.Name("self"), name), value=ast.expr()):
                    found.setdefault(name, node.annotation)
                case ast.Assign(targets=targets):
                    for name in _own_attributes(targets):
                        found.setdefault(name, None)
        inherited = {name for base in self.lineage[1:] for name in base.fields}
        return {
            name: kind
            for name, kind in found.items()
            if name not in inherited and not self.find(f"{name}.get")
        }

    def find(self, member: str) -> Definition | None:
        return next((one.members[member] for one in self.lineage if member in one.members), None)

    def holder_of(self, name: str) -> "Class | None":
        return next((one for one in self.lineage if name in one.fields), None)


def _own_attributes(targets: list[ast.expr]) -> Iterator[str]:
    for target in targets:
        match target:
            case ast.Attribute(ast.Name("self"), name):
                yield name
            case ast.Tuple(parts):
                yield from _own_attributes(parts)


def _defines(node: ast.stmt) -> str:
    match node:
        case ast.FunctionDef(name) | ast.Assign([ast.Name(name)]):
            return name
    return ""


def _is_inert(node: ast.stmt) -> bool:
    constant = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    return constant or isinstance(node, ast.Pass)


_GENERIC = Foreign("typing.Generic")


class Module:
    def __init__(self, project: "Project", name: str, tree: ast.Module) -> None:
        self.project, self.name = project, name
        self.names: dict[str, Meaning | str] = {}
        """What is imported stands as its dotted name."""
        self.imports: list[str] = []
        self._read(tree.body)

    def _read(self, statements: list[ast.stmt]) -> None:
        for node in statements:
            match node:
                case ast.Import(names=aliases):
                    for alias in aliases:
                        self.imports.append(alias.name)
                        first = alias.name.partition(".")[0]
                        self._bind(alias.asname or first, alias.name if alias.asname else first)
                case ast.ImportFrom(module=source, names=aliases, level=level):
                    package = self.name.split(".")[:-level] if level else []
                    for alias in aliases:
                        dotted = ".".join([*package, *filter(None, [source]), alias.name])
                        self.imports.append(dotted)
                        self._bind(alias.asname or alias.name, dotted)
                case ast.FunctionDef(name=name, decorator_list=[]):
                    self._bind(name, Definition(self, node))
                case ast.ClassDef(name=name) if f"{self.name}.{name}" in FOREIGN:
                    self._bind(name, Foreign(f"{self.name}.{name}"))
                case ast.ClassDef(name=name):
                    made = Class(self, node, len(self.project.classes))
                    self.project.classes[made.name] = made
                    self._bind(name, made)
                case ast.Assign([ast.Name(name)], value):
                    self._bind(name, Global(self, name, value, None))
                case ast.AnnAssign(ast.Name(name), annotation, ast.expr() as value):
                    self._bind(name, Global(self, name, value, annotation))
                case ast.If(ast.Name("TYPE_CHECKING"), body, []):
                    self._read(body)
                case ast.If(test) if ast.unparse(test) == "__name__ == '__main__'":
                    pass
                case _ if not _is_inert(node):
                    raise Untranslatable(
                        f"runs code as {self.name} is imported (line {node.lineno})"
                    )

    def _bind(self, name: str, meaning: "Meaning | str") -> None:
        if name == "*" or self.names.setdefault(name, meaning) != meaning:
            raise Untranslatable(f"gives {name} in {self.name} more than one meaning")

    def named(self, name: str) -> "Meaning | None":
        found = self.names.get(name)
        if found is None:
            return Foreign(f"builtins.{name}") if hasattr(builtins, name) else None
        if isinstance(found, str):
            return self.project.imported(found)
        if isinstance(found, Global) and isinstance(found.value, ast.Name | ast.Attribute):
            return self.meaning(found.value) or found
        return found

    def meaning(self, node: ast.expr) -> "Meaning | None":
        """Of a name, or of a dotted path through modules."""
        match node:
            case ast.Name(id=name):
                return self.named(name)
            case ast.Attribute(value=holder, attr=name):
                match self.meaning(holder):
                    case Module() as module:
                        return self.project.imported(f"{module.name}.{name}")
                    case Foreign(name=outer):
                        return Foreign(f"{outer}.{name}")
        return None


Meaning = Foreign | Definition | Global | Class | Module


class Project:
    def __init__(self, trees: Mapping[str, ast.Module], roots: list[str]) -> None:
        """`trees` are by dotted name."""
        self.classes: dict[str, Class] = {}
        self.modules: dict[str, Module] = {}
        pending = list(roots)
        while pending:
            name = pending.pop()
            if name in trees and name not in self.modules and name not in FOREIGN:
                module = self.modules[name] = Module(self, name, trees[name])
                pending += module.imports
            elif name in trees and name not in self.modules and name in _TAKEN_FROM_FOREIGN:
                taken = [
                    one for one in trees[name].body if _defines(one) in _TAKEN_FROM_FOREIGN[name]
                ]
                self.modules[name] = Module(self, name, ast.Module(taken, []))
            if "." in name and name not in FOREIGN:
                pending.append(name.rpartition(".")[0])

    def imported(self, dotted: str) -> Meaning:
        holder, _, name = dotted.rpartition(".")
        if dotted in self.modules:
            return self.modules[dotted]
        if holder in self.modules and name in self.modules[holder].names:
            return self.modules[holder].named(name) or Foreign(dotted)
        return Foreign(dotted)

    def possible(self, kind: Kind) -> list[Class]:
        """Every class that an object of this kind may have."""
        return [
            one
            for one in self.classes.values()
            if not kind.classes or any(base.name in kind.classes for base in one.lineage)
        ]
