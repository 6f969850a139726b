"""The Java names and types of what a plan declares."""

import re
from pathlib import Path

from visa_agent.plan.blueprint import AgentClass, Blueprint, Constant, Field
from visa_agent.plan.names import snake_case
from visa_agent.plan.types import BOOL, FLOAT, INT, NONE, STR, Type, common, union_of

RUNTIME = Path(__file__).parent / "runtime"
LONG = Type("long")
"""Products and sums of whole numbers, until they are stored."""
MATRIX = "matrix"

_PRIMITIVES = {BOOL: "boolean", INT: "int", LONG: "long", FLOAT: "double"}
_BOXES = {BOOL: "Boolean", INT: "Integer", LONG: "Long", FLOAT: "Double", STR: "String"}
_ORDINALS = ("first", "second", "third", "fourth")
_SPACES = {"grid": "Grid", "continuous": "Plane", "none": ""}
_ON_OBJECT = frozenset(
    "clone equals finalize getClass hashCode notify notifyAll toString wait".split()
)
_NEEDED_CLASSES = frozenset(
    """ArrayList Arrays AssertionError Boolean Collections Collectors Comparator Double
    Helpers Initialisation Integer LinkedHashMap Loaders Long Override Runnable Sensing
    Supplier Validation""".split()
)


def camel(name: str) -> str:
    """Underscores before digits stay, so that distinct names stay distinct."""
    joined = re.sub(r"_([a-z])", lambda letter: letter[1].upper(), name)
    return f"{joined}_" if joined in _ON_OBJECT else joined


def class_name(name: str) -> str:
    """An agent type may not hide a class that the generated code needs."""
    taken = name in _NEEDED_CLASSES or name in runtime_classes() or re.fullmatch(r"Tuple\d+", name)
    return f"{name}Agent" if taken else name


def runtime_classes() -> list[str]:
    return sorted(path.stem for path in RUNTIME.glob("*.java"))


def tuple_part(index: int) -> str:
    return _ORDINALS[index] if index < len(_ORDINALS) else f"item{index + 1}"


def variable_for(agent: AgentClass) -> str:
    name = camel(snake_case(agent.name))
    return f"{name}Agent" if name in ("acting", "due", "point", "step", "turns") else name


def assigner(agent: AgentClass, field: Field) -> str:
    """The method through which an agent changes a variable that its groups depend on."""
    name = f"assign_{field.name}"
    while name in [method.name for method in agent.methods]:
        name += "_value"
    return camel(name)


def stored_type(holder: Field | Constant) -> Type:
    """The plan's type, except that what T2 calls a matrix is a two-dimensional array."""
    if holder.variable and MATRIX in holder.variable.row.data_type.lower():
        match holder.type:
            case Type("list", [Type("list", [cell])]) if cell.numeric:
                return Type(MATRIX, (cell,))
    return holder.type


def without_none(kind: Type) -> Type:
    """What a value is when it is not None. Several kinds of number count as the widest."""
    options = [option for option in kind.options if option != NONE]
    if options and all(option.numeric for option in options):
        return common(options)
    return union_of(options) if options else NONE


def is_primitive(kind: Type) -> bool:
    return NONE not in kind.options and without_none(kind) in _PRIMITIVES


class JavaTypes:
    def __init__(self, blueprint: Blueprint) -> None:
        self.blueprint = blueprint
        self.space = _SPACES[blueprint.plan.space.kind]
        self.agents = {agent.name: agent for agent in blueprint.classes}

    def declared(self, kind: Type) -> str:
        return _PRIMITIVES[without_none(kind)] if is_primitive(kind) else self.boxed(kind)

    def of(self, holder: Field | Constant) -> str:
        return self.declared(stored_type(holder))

    def accepted(self, kind: Type) -> str:
        """The type of an argument that is copied, and so may be any list."""
        return re.sub(r"^ArrayList<", "List<", self.declared(kind))

    def boxed(self, kind: Type) -> str:
        kind = without_none(kind)
        if kind in _BOXES:
            return _BOXES[kind]
        if kind.name == MATRIX:
            return f"{self.declared(kind.parts[0])}[][]"
        if kind.name in self.blueprint.datasets:
            return kind.name
        if kind.name in self.agents:
            return class_name(kind.name)
        if kind.name == "union":
            return self._supertype(kind.parts)
        generic = {"list": "ArrayList", "dict": "LinkedHashMap", "network": "Network"}
        generic["tuple"] = f"Tuple{len(kind.parts)}"
        if kind.name not in generic:
            return "Object"
        arguments = ", ".join(map(self.boxed, kind.parts))
        return generic[kind.name] + (f"<{arguments}>" if arguments else "")

    def base_class(self, agent: AgentClass) -> str:
        return f"{self.space}Agent" if agent.placed else "Agent"

    def nodes(self, names: list[str]) -> str:
        return self.boxed(union_of(map(Type, names)))

    def _supertype(self, options: tuple[Type, ...]) -> str:
        if not all(option.name in self.agents for option in options):
            return "Object"
        placed = all(self.agents[option.name].placed for option in options)
        return f"{self.space}Agent" if placed else "Agent"
