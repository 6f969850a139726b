"""The warning that T1 and T6a give one type two different numbers of instances."""

import re
from collections.abc import Iterator

from visa_agent.rules.context import Context, place, quote
from visa_agent.rules.report import Finding
from visa_agent.spec import vocabulary
from visa_agent.spec.bound import AgentType, Variable
from visa_agent.spec.roster import Roster
from visa_agent.spec.symbols import Symbol
from visa_agent.spec.words import without_math, word_set, words

_COUNTING = word_set("count population")
_BESIDES = word_set("size total initial")
_AT_THE_START = re.compile(r"(?:initial(?:ly)?|starts? (?:at|with))\W+(\d[^)]*)", re.IGNORECASE)


def counts(context: Context) -> Iterator[Finding]:
    for variable in context.bound.variables:
        agent = variable.input_row and _counted(variable, context.scope.roster)
        if not agent or agent.index is None:
            continue
        stated, given = _first_count(agent), vocabulary.stated_count(variable.input_value)
        if stated is not None and given is not None and stated != given:
            at = context.supplied(variable)
            yield context.warn(
                "count-mismatch",
                place("T6a", at.index, "value"),
                f"T6a gives {quote(variable.label)} the Value {given}, but T1 gives {agent.name} "
                f"the Quantity {stated}.",
                "Make the two cells agree.",
                place("T1", agent.index, "quantity"),
            )


def _first_count(agent: AgentType) -> int | None:
    if not agent.variable_quantity:
        return vocabulary.stated_count(agent.row.quantity)
    start = _AT_THE_START.search(without_math(agent.row.quantity))
    return vocabulary.stated_count(start[1]) if start else None


def _counted(variable: Variable, roster: Roster) -> AgentType | None:
    """The type whose number at the start it is, by its symbol or as "Number of depositors"."""
    if symbol := variable.symbol:
        below = tuple(script for script in symbol.subscripts if script != "0")
        above = tuple(script for script in symbol.superscripts if script != "0")
        # A lone N may be any number, unless T1 itself writes it.
        agent = roster.of_count(Symbol(symbol.base, symbol.decorations, below, above))
        if agent and (below or re.match(rf"{symbol.base} ?=", without_math(agent.row.quantity))):
            return agent
    named, rest = roster.in_words(words(variable.row.name))
    says_count = set(rest) & _COUNTING and set(rest) <= _COUNTING | _BESIDES
    return named[0] if says_count and len(named) == 1 else None


LINTS = (counts,)
