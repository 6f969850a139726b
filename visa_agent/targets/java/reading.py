"""Reads a project's Java as text, whatever its owner has done to it. Nothing is compiled."""

import ast
import re
from collections.abc import Iterator

from visa_agent.plan.model import AgentPlan, Plan
from visa_agent.targets.bodies import Documented
from visa_agent.targets.java.naming import camel
from visa_agent.targets.java.source_text import code_only
from visa_agent.targets.python.reading import syntax_tree

_TOKEN = re.compile(
    r'(?P<doc>/\*\*(?!/).*?(?:\*/|\Z))|/\*.*?(?:\*/|\Z)|//[^\n]*|""".*?(?:"""|\Z)'
    r"""|"(?:\\.|[^"\\\n])*+"?|'(?:\\.|[^'\\\n])*+'?|(?P<sign>[{};])""",
    re.DOTALL,
)
_NAME = r"(?<![\w.])(?:this\.)?[A-Za-z_]\w*"
_PLAIN = re.compile(rf"(?:(?:final )?(?:int|long|double|boolean|var) )?({_NAME}) ?= ?(?!=)(.+)")
_WRITE = re.compile(rf"({_NAME})\s*(?:(?:[-+*/%&|^]|<<|>>>?)?=(?!=)|\+\+|--)|(?:\+\+|--)({_NAME})")
_LOCAL = re.compile(r"\b(?:int|long|double|boolean|var)\s+(\w+)")
_SAME = {
    "&&": " and ",
    "||": " or ",
    "(double)": "",
    "(long)": "",
    "true": "True",
    "false": "False",
}


def documented(text: str) -> Iterator[Documented]:
    """A member's Javadoc stands one brace deep, and the member ends where that depth returns."""
    depth, doc = 0, None
    for token in _TOKEN.finditer(text):
        if token["doc"] and depth == 1:
            doc = token
        depth += (token["sign"] == "{") - (token["sign"] == "}")
        if doc and depth == 1 and token["sign"] in ("}", ";"):
            if token["sign"] == "}":
                first, last = (text.count("\n", 0, end) + 1 for end in (doc.start(), token.end()))
                yield Documented(doc[0], first, last)
            doc = None


def outline(text: str, plan: Plan, agent: AgentPlan) -> ast.Module:
    """The plan's functions in the file, with their assignments respelled as Python."""
    bare = code_only(text)
    lines, functions = bare.split("\n"), {camel(one.name): one.name for one in plan.functions}
    fractional = set(re.findall(r"\bdouble\s+(\w+)", bare))
    source = []
    for method in documented(text):
        head, _, body = "\n".join(lines[method.first - 1 : method.last]).partition("{")
        if (name := re.search(r"(\w+)\(", head)) and name[1] in functions:
            statements = _Respelling(body, plan, agent, fractional).statements()
            source += [f"def {functions[name[1]]}():", *(f" {one}" for one in statements), " pass"]
    # Other agents can change these at any time.
    settable = [one.name for one in agent.variables if f"void {camel(f'set_{one.name}')}(" in bare]
    source += ["def set_by_others():", *(f" self.{name} += 1" for name in settable), " pass"]
    return syntax_tree("\n".join(source))


class _Respelling:
    def __init__(self, body: str, plan: Plan, agent: AgentPlan, fractional: set[str]) -> None:
        self._fields = {camel(one.name): one.name for one in agent.variables}
        self._collections = {camel(one.collection): one.collection for one in plan.agents}
        for field, name in self._fields.items():
            assigner = camel(f"assign_{name}")
            body = re.sub(rf"(?<![\w.])(?:this\.)?{assigner}\(", f"this.{field} = (", body)
        self._body, self._fractional = body, fractional
        self._locals = set(_LOCAL.findall(body))

    def statements(self) -> Iterator[str]:
        """An unconditional assignment is kept. Any other write only shows that it is there."""
        for statement in _top_level(self._body):
            plain = _PLAIN.fullmatch(statement)
            if plain and (value := self._value(plain[2])):
                yield f"{self._name(plain[1])} = {value}"
                statement = plain[2]
            for before, after in _WRITE.findall(statement):
                if target := self._value(before or after):
                    yield f"{target} += 1"

    def _name(self, word: str) -> str:
        own = word.removeprefix("this.")
        if own in self._fields and (own != word or own not in self._locals):
            return f"self.{self._fields[own]}"
        return f"{own}_"  # A local's name may be a keyword of Python's.

    def _value(self, java: str) -> str | None:
        if "(int)" in java or not self._divides_exactly(java):
            return None
        same = "|".join(rf"\b{one}\b" if one.isalpha() else re.escape(one) for one in _SAME)
        size = r"(?:this\.)?model\.(\w+)\.size\(\)"

        def respelled(found: re.Match[str]) -> str:
            if found[1] in self._collections:
                return f"len(self.model.{self._collections[found[1]]})"
            return found[0] if found[1] else _SAME.get(found[0], self._name(found[0]))

        python = re.sub(f"{size}|{same}|{_NAME}", respelled, java).strip()
        try:
            syntax_tree(f"_ = ({python})")
        except ValueError:
            return None
        return python

    def _divides_exactly(self, java: str) -> bool:
        """Java's `/` truncates whole numbers, and its `%` is not Python's."""
        for cast, left, right in re.findall(r"(\(double\) ?)?([\w.]*) ?/ ?(?=([\w.]*))", java):
            operands = (left.removeprefix("this."), right.removeprefix("this."))
            if not cast and not any(
                one in self._fractional or re.fullmatch(r"\d+\.\d*", one) for one in operands
            ):
                return False
        return "%" not in java


def _top_level(body: str) -> Iterator[str]:
    """A method's statements, each on one line. A block counts as one with its heading."""
    depth = start = 0
    for sign in re.finditer(r"[(){};]", body):
        depth += (sign[0] in "({") - (sign[0] in ")}")
        if depth == 0 and sign[0] in ";}":
            yield " ".join(body[start : sign.end()].replace("\x01", " ").removesuffix(";").split())
            start = sign.end()
