"""What the names in a model expression can stand for, and an expression once it is checked."""

import ast
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from visa_agent.plan.types import Type


class Meaning(Enum):
    LOCAL = auto()
    OWN_VARIABLE = auto()
    PARAMETER = auto()
    OUTPUT = auto()
    CLOCK = auto()
    CONSTANT = auto()
    GROUP = auto()
    SINGLETON = auto()
    SELF = auto()
    NETWORK = auto()
    MEMBERSHIP = auto()
    DATASET = auto()
    NOTED = auto()
    """What a watch noted before a call or, with a `target`, what the log of calls holds."""


@dataclass(frozen=True)
class Binding:
    meaning: Meaning
    type: Type
    target: str = ""
    """The model's attribute, where it is not the name itself."""


@dataclass(frozen=True)
class Scope:
    names: Mapping[str, Binding]
    attributes: Mapping[str, Mapping[str, Type]]
    """For each class of agent or of data row, the type of each attribute."""
    dynamic_data: frozenset[str] = frozenset()
    may_draw: bool = False
    may_look_back: bool = False
    has_space: bool = False
    present: frozenset[str] = frozenset()
    """The references that an earlier test has shown not to be None."""

    def extended(self, names: Mapping[str, Binding]) -> "Scope":
        return replace(self, names={**self.names, **names})


@dataclass(eq=False)
class Expression:
    text: str
    tree: ast.expr
    types: dict[ast.AST, Type] = field(default_factory=dict)
    bindings: dict[ast.Name, Binding] = field(default_factory=dict)

    @property
    def type(self) -> Type:
        return self.types[self.tree]

    @property
    def scans(self) -> bool:
        """Whether its cost may grow with a population or a data set."""
        sized = [call.args[0] for call in self.calls("len")]
        lists = (
            Meaning.GROUP,
            Meaning.OUTPUT,
            Meaning.DATASET,
            Meaning.NETWORK,
            Meaning.MEMBERSHIP,
        )
        return any(one.meaning in lists and at not in sized for at, one in self.bindings.items())

    def names(self, meaning: Meaning) -> list[str]:
        return [node.id for node, bound in self.bindings.items() if bound.meaning is meaning]

    def uses_only(self, *meanings: Meaning) -> bool:
        return all(bound.meaning in meanings for bound in self.bindings.values())

    def calls(self, function: str) -> list[ast.Call]:
        return [
            node
            for node in ast.walk(self.tree)
            if isinstance(node, ast.Call) and ast.unparse(node.func) == function
        ]

    def part(self, node: ast.expr) -> "Expression":
        inside = set(ast.walk(node))
        bindings = {name: bound for name, bound in self.bindings.items() if name in inside}
        return Expression(ast.unparse(node), node, self.types, bindings)
