"""Cuts a write cell of T4 into statements, setting its guards and spare values aside."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from visa_agent.spec.bound import AgentType
from visa_agent.spec.lifecycle import verb
from visa_agent.spec.mentions import bind_symbol, symbols_in
from visa_agent.spec.reads import PREPOSITIONS
from visa_agent.spec.roster import prose_words
from visa_agent.spec.symbol_table import Scope
from visa_agent.spec.tokens import ASSIGNMENTS, MAX_NESTING, Kind, Tokens, find, split_at, tokenise
from visa_agent.spec.variable_owner import listed_items

GUARDS = {"if", "when", "unless", "for", "∀", "with", "on", "while", "after", "once", "each"}
_CONNECTIVES = {"then", "else", "otherwise", "and", "also", "or"}
_ASIDES = GUARDS | PREPOSITIONS | {"which", "so", "see", "capped", "clamped", "until"}
# These open an aside too, unless a variable has that name.
_REMARKS = {"plus", "minus", "times", "divided", "rounded", "clipped", "bounded", "but", "ties"}
# "The old and new cell" is one phrase.
_PAIRED = {"old", "new", "previous", "former", "current", "next", "first", "last"}
DENIALS = {"no", "not", "never", "nothing", "none", "unchanged"}


@dataclass(frozen=True)
class Statement:
    heading: Tokens
    """What leads up to the action, such as `if e < 0` or `for each sheep`. It only reads."""
    action: Tokens
    """Empty where the cell only qualifies an earlier statement."""
    agents: list[AgentType]
    """The types that a remark further along its list names for it."""


def clauses(cell: str) -> list[Tokens]:
    """Cut at semicolons, and at full stops that end a sentence and not an abbreviation."""
    tokens = list(tokenise(cell))
    for place, token in enumerate(tokens[:-1]):
        if token.sign == "." and not token.in_math and not tokens[place - 1].word:
            tokens[place] = replace(token, text=";")
    return split_at(tuple(tokens), {";"})


def statements(clause: Tokens, scope: Scope, has_assigned: bool) -> Iterator[Statement]:
    targets_listed, values_due, defining = 0, 0, False
    for item, agents in listed_items(clause, scope):
        defining = defining or item[0].word == "where"
        # `x via Eq. (1), Eq. (2)` goes on citing; it names no further target.
        cites = targets_listed and all(t.kind is Kind.EQUATION or t.word == "and" for t in item)
        if defining or cites or (values_due and find(item, ASSIGNMENTS) is None):
            values_due = max(0, values_due - 1)
            yield Statement(item, (), agents)
            continue
        for part in _cut_at_connectives(item):
            start = _start_of_action(part, scope, has_assigned)
            if find(part[start:], ASSIGNMENTS) is not None:
                # `x, y ← a, b` lists as many values as targets.
                values_due, targets_listed, has_assigned = targets_listed, 0, True
            elif part[start:]:
                targets_listed += 1
            yield Statement(part[:start], part[start:], agents)


def _acts(tokens: Tokens) -> bool:
    return find(tokens, {"←"}) is not None or verb(tokens) is not None


def opening_word(tokens: Tokens) -> str:
    return next((t.word or t.sign for t in tokens if t.word not in _CONNECTIVES), "")


def _cut_at_connectives(item: Tokens) -> list[Tokens]:
    """Cut at `and`, `then` and `else`, except inside a condition or a formula."""
    cuts = [
        p for p, token in enumerate(item) if p and not token.depth and token.word in _CONNECTIVES
    ]
    starts, is_complete = [0], True
    for start, end in zip([0, *cuts], [*cuts, len(item)], strict=True):
        piece = item[start:end]
        in_guard = opening_word(item[starts[-1] : starts[-1] + 3]) in GUARDS
        ends_guard = in_guard and find(piece, {":"}) is not None and piece[0].word in ("and", "or")
        if start and item[start - 1].word in _PAIRED and find(piece, ASSIGNMENTS) is None:
            continue
        if start and (
            piece[0].word == "then" or ((_acts(piece) or is_complete) and not ends_guard)
        ):
            starts.append(start)
        is_complete = starts[-1] == start and find(piece, ASSIGNMENTS | GUARDS | {"via"}) is None
    return [item[start:end] for start, end in zip(starts, [*starts[1:], len(item)], strict=True)]


def _start_of_action(part: Tokens, scope: Scope, has_assigned: bool, nesting: int = 0) -> int:
    leads = (
        place for place, t in enumerate(part) if (t.word or t.sign) not in _CONNECTIVES | {":"}
    )
    start = next(leads, len(part))
    body = part[start:]
    if not body or body[0].word in DENIALS:
        return len(part)
    if nesting < MAX_NESTING and (colon := _end_of_heading(body, scope)) is not None:
        start += colon + 1
        return start + _start_of_action(part[start:], scope, has_assigned, nesting + 1)
    is_remark = body[0].word in _REMARKS and not bind_symbol(body[0], scope).variables
    if is_remark or (body[0].word or body[0].sign) in _ASIDES:
        return start + _end_of_bare_guard(body)
    is_formula = find(body, {"+", "-", "*", "/"}) is not None and find(body, ASSIGNMENTS) is None
    is_alternative = (has_assigned or is_formula) and part[0].word in ("else", "otherwise", "or")
    is_range = len(body) > 1 and body[1].sign == "∈"
    is_case = has_assigned and body[0].kind is Kind.EQUATION and find(body, GUARDS | {"otherwise"})
    is_value = body[0].kind is Kind.NUMBER or is_alternative or is_range or is_case
    return len(part) if is_value and not _acts(body) else start


def _end_of_heading(body: Tokens, scope: Scope) -> int | None:
    implies = find(body, {"→"})
    if implies is not None and _acts(body[implies + 1 :]):
        return implies
    colon = find(body, {":"})
    if colon is None or opening_word(body) in GUARDS:
        return colon
    heading = body[:colon]
    if verb(heading) or find(heading, {"←"}) is not None:
        return None
    if any(mention.variables for mention in symbols_in(heading, scope)):
        return colon if find(heading, {"<", "=", "≠"}) is not None else None
    return None if scope.by_exact_name(prose_words(heading)) else colon


def _end_of_bare_guard(body: Tokens) -> int:
    """Where the guard ends in `if e < 0 remove self`, which has no colon."""
    arrow = find(body, {"←"}) or find(body, {"via"})
    if not arrow:
        return next(
            (place for place in range(len(body)) if verb(body[place : place + 1])), len(body)
        )
    start = arrow - 1
    while start > 0 and (body[start].depth or body[start].kind is Kind.CLOSE):
        start -= 1
    is_target = body[arrow].sign == "←" or (start > 1 and not body[start - 1].sign)
    return start if is_target else len(body)
