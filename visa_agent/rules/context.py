"""What every rule and warning works from, and how they word a finding."""

import difflib
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import Literal

from visa_agent.rules.extensions import with_directions
from visa_agent.rules.report import Finding, Place
from visa_agent.spec.binding import bind_with_scope
from visa_agent.spec.bound import AgentType, Function, Mention, Output, Variable
from visa_agent.spec.mentions import equation_tokens
from visa_agent.spec.model import Spec
from visa_agent.spec.roster import prose_words
from visa_agent.spec.symbol_table import DISTINGUISHING
from visa_agent.spec.table_definitions import BY_CODE
from visa_agent.spec.tokens import UNREAD
from visa_agent.spec.words import is_empty, plain_id, without_math, words

MAX_QUOTE = 80
# Each suggestion looks at every declaration, so a spec full of faults gets only so many.
MAX_SUGGESTIONS = 40


def place(table: str, index: int | None = None, field: str = "") -> Place:
    """A cell by its field's name. A cell of T3 goes by the name of the observed type."""
    headings = {column.field: column.heading for column in BY_CODE[table].columns}
    return Place(table=table, index=index, column=headings.get(field, field))


def quote(text: str) -> str:
    text = " ".join(without_math(text).split())
    return f"`{text[: MAX_QUOTE - 1]}…`" if len(text) > MAX_QUOTE else f"`{text}`"


def listing(names: Iterable[str], most: int = 8) -> str:
    unique = list(dict.fromkeys(names))
    more = f" and {len(unique) - most} more" if len(unique) > most else ""
    return ", ".join(unique[:most]) + more


def describe(variable: Variable) -> str:
    return f"{variable.owner.name}'s {quote(variable.label)}"


def declarations(variables: Iterable[Variable]) -> list[Place]:
    return [place("T2", variable.index) for variable in variables]


class Context:
    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.bound, self.scope = bind_with_scope(spec)
        self._suggestions: dict[str, str] = {}

    def fail(self, at: Place, message: str, fix: str, *related: Place) -> Finding:
        return self._finding("fail", "", at, message, fix, related)

    def undecided(self, at: Place, message: str, fix: str, *related: Place) -> Finding:
        return self._finding("blocked", "", at, message, fix, related)

    def warn(self, code: str, at: Place, message: str, fix: str, *related: Place) -> Finding:
        return self._finding("warning", code, at, message, fix, related)

    def unbound(self, at: Place, mention: Mention, within: str, *related: Place) -> Finding:
        """An undeclared symbol is a fault. Prose that matches no name cannot be judged."""
        if mention.text == UNREAD:
            fix = "Shorten it: move formulas into several equations, and prose out of the table."
            return self.undecided(at, f"The cell is not read, being {UNREAD}.", fix)
        guess = self.suggestion(mention)
        related = (place("T2"), *related)
        if mention.formal:
            message = f"{quote(mention.text)} is not declared in {within}.{guess}"
            # Without T1 it may be the set or the count of a type.
            report = self.undecided if self.spec.agents is None else self.fail
            return report(at, message, "Correct the symbol, or declare it.", *related)
        message = f"{quote(mention.text)} does not name one thing declared in {within}.{guess}"
        fix = "Write the declared symbols in place of the words, declaring any that are missing."
        return self.undecided(at, message, fix, *related)

    def exogenous_writes(self, at: Place, function: Function, target: Mention) -> list[Finding]:
        return [
            self.fail(
                at,
                f"{function.id} writes {describe(variable)}, which is exogenous.",
                "Drop the write, or make the variable endogenous and delete its T6a row.",
                place("T2", variable.index),
                self.supplied(variable),
                *(
                    [place("T1", variable.owner.index, "category")]
                    if variable.owner.passive
                    else ()
                ),
            )
            for variable in target.variables
            if not variable.endogenous
        ]

    def _finding(
        self,
        severity: Literal["fail", "blocked", "warning"],
        code: str,
        at: Place,
        message: str,
        fix: str,
        related: tuple[Place, ...],
    ) -> Finding:
        table = BY_CODE[at.table]
        row = None if at.index is None else (table.rows(self.spec) or [])[at.index]
        label = ""
        if row is not None and at.index is not None:
            label = without_math(getattr(row, table.key)) or f"row {at.index + 1}"
        return Finding(
            table=at.table,
            index=at.index,
            column=at.column,
            code=code,
            severity=severity,
            row=label,
            line=row.line if row else None,
            file=row.file if row else "",
            message=message,
            fix=with_directions(fix, self.spec),
            related=list({(p.table, p.index, p.column): p for p in related}.values()),
        )

    def suggestion(self, mention: Mention) -> str:
        """` Did you mean ...?`, or nothing."""
        if mention.text not in self._suggestions and len(self._suggestions) < MAX_SUGGESTIONS:
            self._suggestions[mention.text] = self._closest(mention)
        return self._suggestions.get(mention.text, "")

    def _closest(self, mention: Mention) -> str:
        symbol = mention.symbol
        written = symbol.spelled if symbol and mention.formal else mention.text.lower()[:MAX_QUOTE]
        close = difflib.get_close_matches(written, self._spellings, n=1, cutoff=0.7)
        if not close and written.swapcase() in self._spellings:
            close = [written.swapcase()]
        return f" Did you mean {quote(self._spellings[close[0]])}?" if close else ""

    @cached_property
    def _spellings(self) -> dict[str, str]:
        spellings = {variable.row.name.lower(): variable.label for variable in self.bound.variables}
        everything: list[Output | Variable] = [*self.bound.outputs, *self.bound.variables]
        for declared in everything:
            if declared.symbol:
                spellings[declared.symbol.spelled] = declared.label
        return spellings

    @cached_property
    def functions_by_id(self) -> dict[str, list[Function]]:
        functions = defaultdict(list)
        for function in self.bound.functions:
            functions[plain_id(function.id)].append(function)
        return dict(functions)

    @cached_property
    def functions_of(self) -> dict[AgentType, list[Function]]:
        functions = defaultdict(list)
        for function in self.bound.functions:
            functions[function.owner].append(function)
        return functions

    @cached_property
    def sensing_rows(self) -> dict[AgentType, list[int]]:
        rows = defaultdict(list)
        for index, observers in enumerate(self.bound.observers):
            for observer in observers:
                rows[observer].append(index)
        return rows

    @cached_property
    def granted(self) -> set[tuple[AgentType, Variable]]:
        grants = self.bound.grants.items()
        return {(observer, seen) for (observer, _), variables in grants for seen in variables}

    @cached_property
    def roles(self) -> set[str]:
        """Words by which a formula may pick an instance: those of T2's and the equations' prose."""
        texts = [f"{v.row.name} {v.row.description}" for v in self.bound.variables]
        texts += [equation.description for equation in self.spec.equations]
        said = {word for text in texts for word in words(text)}
        for equation in self.spec.equations:
            said.update(prose_words(equation_tokens(equation.latex)))
        return said - DISTINGUISHING

    @cached_property
    def datasets(self) -> set[str]:
        return {plain_id(row.id) for row in self.spec.data or () if not is_empty(row.id)}

    @cached_property
    def _activations(self) -> dict[Function, list[int]]:
        places = {id(row): index for index, row in enumerate(self.spec.schedule or ())}
        rows = defaultdict(list)
        for activation in self.bound.schedule:
            rows[activation.function].append(places[id(activation.row)])
        return rows

    def scheduled(self, function: Function) -> list[Place]:
        return [place("T7a", index) for index in self._activations.get(function, ())]

    @cached_property
    def _input_rows(self) -> dict[int, int]:
        return {id(row): index for index, row in enumerate(self.spec.inputs or ())}

    def supplied(self, variable: Variable) -> Place:
        """A variable's row of T6a, or the table if it has none."""
        return place("T6a", self._input_rows.get(id(variable.input_row)))

    def sensing_cell(self, observer: AgentType, observed: AgentType) -> Place:
        rows = self.sensing_rows.get(observer)
        return place("T3", rows[0] if rows else None, observed.name)

    def vague_grant(self, observer: AgentType, observed: AgentType) -> Mention | None:
        """Prose in a T3 cell that may grant more than could be bound."""
        entry = self.bound.sensing.get((observer, observed))
        mentions = entry.mentions if entry else []
        return next((m for m in mentions if not m.formal and not m.variables), None)
