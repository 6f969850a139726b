"""The warning that a variable has no first value, for which the protocol has no column."""

import re
from collections import defaultdict
from collections.abc import Iterator

from visa_agent.rules.context import Context, listing, place, quote
from visa_agent.rules.report import Finding
from visa_agent.spec.bound import AgentType, Mention, Variable
from visa_agent.spec.mentions import symbols_in
from visa_agent.spec.tokens import tokenise
from visa_agent.spec.words import words

_AT_THE_START = re.compile(
    r"\b(?:initial(?:ly|i[sz]ed)?|initiali[sz]ation"
    r"|(?:start|begin)s? (?:at|as|with|from|empty|true|false|zero)"
    r"|at (?:the start|set-?up)(?! of)|before (?:it is|they are|being) (?:first )?read|t ?= ?0)\b",
    re.IGNORECASE,
)
_FIRST_VALUE_OF = re.compile(r"\b(?:starting|initial|first) values? (?:of|for) (.*)", re.IGNORECASE)
_ALL_THE_REST = re.compile(
    r"\beverything else\b|(?:\b(?:all|every|other|remaining) |^)"
    r"(?:endogenous |(?:state )?variable)",
    re.IGNORECASE,
)


def initial_values(context: Context) -> Iterator[Finding]:
    started = _started_elsewhere(context)
    lacking: dict[AgentType, list[Variable]] = defaultdict(list)
    for variable in context.bound.variables:
        row = variable.row
        stated = row.initial.strip(" -–—") or _AT_THE_START.search(row.description)
        if variable.endogenous and not stated and variable not in started:
            lacking[variable.owner].append(variable)
    for owner, variables in lacking.items():
        labels = listing(quote(variable.label) for variable in variables)
        yield context.warn(
            "no-initial-value",
            place("T2", variables[0].index, "initial"),
            f"Nothing gives {owner.name}'s {labels} a first value.",
            "Fill in the Initial value column of T2.",
            *(place("T2", variable.index, "initial") for variable in variables[1:]),
        )


def _started_elsewhere(context: Context) -> set[Variable]:
    """Those that set-up or the prose starts, or that have a twin such as `A^{(0)}` for `A_t`."""
    mentions = [mention for entry in context.bound.inputs for mention in entry]
    has_column = any(row.initial for row in context.spec.variables or ())
    for step in context.spec.initialisation:
        mentions += symbols_in(tokenise(step.action), context.scope)
    for sentence in _sentences_on_the_start(context):
        said = set(words(sentence))
        named = [v for v in context.bound.variables if said.issuperset(words(v.row.name) or "?")]
        named += [v for one in symbols_in(tokenise(sentence), context.scope) for v in one.variables]
        # Where prose alone gives first values, its wording cannot show which it leaves out.
        if _ALL_THE_REST.search(sentence) or (not has_column and any(v.endogenous for v in named)):
            return set(context.bound.variables)
        mentions.append(Mention(sentence, formal=False, variables=named))
    for variable in context.bound.variables:
        if not variable.endogenous and (given := _FIRST_VALUE_OF.search(variable.row.description)):
            mentions += symbols_in(tokenise(given[1]), context.scope)
    started = {variable for mention in mentions for variable in mention.variables}
    twins = {
        (variable.owner, variable.symbol.base, variable.symbol.decorations)
        for variable in context.bound.variables
        if variable.symbol
        and not variable.endogenous
        and {"0", "init"} & set(variable.symbol.scripts)
    }
    for variable in context.bound.variables:
        symbol = variable.symbol
        has_twin = symbol and (variable.owner, symbol.base, symbol.decorations) in twins
        if has_twin or context.scope.by_exact_name(("initial", *words(variable.row.name))):
            started.add(variable)
    return started


def _sentences_on_the_start(context: Context) -> Iterator[str]:
    for note in context.spec.notes:
        yield from filter(_AT_THE_START.search, re.split(r"(?<=\.)\s+(?=[A-Z])", note.text))


LINTS = (initial_values,)
