"""Warnings about the conditions of T7: what they name, and whether the agent may see it."""

from collections.abc import Iterator

from visa_agent.rules.context import Context, describe, listing, place, quote
from visa_agent.rules.report import Finding
from visa_agent.spec.bound import Mention
from visa_agent.spec.mentions import bind_phrase, symbols_in
from visa_agent.spec.reads import PREPOSITIONS
from visa_agent.spec.roster import prose_words
from visa_agent.spec.symbol_table import Scope
from visa_agent.spec.table_definitions import BY_CODE
from visa_agent.spec.tokens import Tokens, spell, tokenise
from visa_agent.spec.variable_owner import clause_clues, item_clues, settle_read

_BOUNDARIES = {"if", "when", "and", "or", "unless", "while", "until", "only", "once", "stop"}
_BOUNDARIES |= {"has", "have", "whose", "with"}
_COMPARISONS = ("<", "=", "≠")
_RELATIONS = {"exceeds", "reaches", "falls", "drops", "rises", "equals", "above", "below"}


def compared_phrases(cell: str, scope: Scope) -> Iterator[Mention]:
    """The words that a condition compares with something, as in `prevalence < 0.01`."""
    tokens = tokenise(cell)
    for at, token in enumerate(tokens):
        if token.sign in _COMPARISONS or token.word in _RELATIONS:
            subject = _words_before(tokens, at)
            if subject and (mention := _bind_subject(subject, scope)):
                yield mention


def _words_before(tokens: Tokens, end: int) -> Tokens:
    while end and tokens[end - 1].sign in (")", "|"):
        end -= 1
    start = end
    while start and tokens[start - 1].word not in ("", *_BOUNDARIES, *_RELATIONS):
        start -= 1
    # Words that follow a symbol only describe it.
    # Those that follow a comparison are its value, as in `s = fire or ...`.
    before = tokens[start - 1] if start else None
    return () if before and (before.formal or before.sign in _COMPARISONS) else tokens[start:end]


def _bind_subject(subject: Tokens, scope: Scope) -> Mention | None:
    whole = bind_phrase(subject, scope)
    if whole is None or whole.bound:
        return whole
    cuts = [at for at, token in enumerate(subject) if token.word in PREPOSITIONS]
    pieces = [piece for at in cuts for piece in (subject[:at], subject[at + 1 :]) if piece]
    if any(scope.could_name(prose_words(piece)) for piece in (subject, *pieces)):
        return None
    return Mention(spell(subject), formal=False)


def undeclared_subjects(context: Context) -> Iterator[Finding]:
    spec = context.spec
    for code in ("T7a", "T7b") if spec.variables else ():
        for index, row in enumerate(BY_CODE[code].rows(spec) or ()):
            for mention in compared_phrases(row.condition, context.scope):
                if not mention.bound:
                    yield context.warn(
                        "undeclared",
                        place(code, index, "condition"),
                        f"{quote(mention.text)} is not declared.{context.suggestion(mention)}",
                        "Write its symbol, and declare it in T2 or T6b if it has none.",
                        place("T2"),
                        place("T6b"),
                    )


def ungranted(context: Context) -> Iterator[Finding]:
    """The acting agent tests its own condition, so T3 governs it as it does a Decision basis."""
    scope = context.scope
    for function in context.bound.functions if context.spec.sensing else ():
        reader = function.owner
        for at in context.scheduled(function):
            cell = (context.spec.schedule or [])[at.index or 0].condition
            tokens = tokenise(cell)
            clues = item_clues(tokens, clause_clues(tokens, scope), scope)
            clues.agents, clues.says_others = [], False
            hidden = []
            for mention in (*symbols_in(tokens, scope), *compared_phrases(cell, scope)):
                granted = {v for v in mention.variables if (reader, v) in context.granted}
                settle_read(mention, reader, clues, granted)
                if not mention.own and granted.isdisjoint(mention.variables):
                    hidden += mention.variables[:1]
            if hidden := [v for v in hidden if not context.vague_grant(reader, v.owner)]:
                yield context.warn(
                    "ungranted-condition",
                    place("T7a", at.index, "condition"),
                    f"The condition of {function.id} reads {listing(map(describe, hidden))}, which "
                    f"T3 does not grant to {reader.name}.",
                    f"Add it to T3 in row {reader.name}, or test something that the agent can see.",
                    *(context.sensing_cell(reader, variable.owner) for variable in hidden),
                )


LINTS = (undeclared_subjects, ungranted)
