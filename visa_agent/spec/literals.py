"""Letters that look like symbols and need no declaration: a state's value, a set's bound letter."""

from collections.abc import Iterator, Sequence

from visa_agent.spec.bound import Mention, Variable
from visa_agent.spec.symbol_table import RESERVED_INDICES, Scope, is_categorical
from visa_agent.spec.symbols import Symbol
from visa_agent.spec.tokens import Kind, Token, Tokens

SIGNS_OF_ARITHMETIC = frozenset("+-*/")
_BEFORE_A_STATE = {"is", "are", "state", "status", "becomes", "become", "type", "strategy"}
_LONGEST_RANGE = 8


def sign_at(tokens: Sequence[Token], place: int) -> str:
    return tokens[place].sign if 0 <= place < len(tokens) else ""


def is_state(tokens: Tokens, place: int, mention: Mention, scope: Scope) -> bool:
    """The `S` of `s_i = S`, even where an output is called S too."""
    token = tokens[place]
    if mention.variables or mention.is_time or not (token.symbol and token.symbol.bare):
        return False
    before, after = sign_at(tokens, place - 1), sign_at(tokens, place + 1)
    if {before, after} & SIGNS_OF_ARITHMETIC:
        return False
    is_listed = token.symbol.base in scope.states
    if subjects := _compared_with(tokens, place, scope):
        is_real = all(variable.row.data_type.lower() == "float" for variable in subjects)
        return not is_real and (token.upright or is_listed or any(map(is_categorical, subjects)))
    is_member = before in ("{", ",") and after in ("}", ",") and token.depth > 0
    if token.upright and not mention.bound and (is_member or after == "∈"):
        return True
    follows_cue = place > 0 and tokens[place - 1].word in _BEFORE_A_STATE
    return is_listed and (follows_cue or not mention.bound)


def _compared_with(tokens: Tokens, place: int, scope: Scope) -> list[Variable]:
    """The `s` of `s = S`, `s ← S` and `s ∈ {S, I}`."""
    start = place - 1
    while sign_at(tokens, start) == "," and start > 1:
        start -= 2
    if sign_at(tokens, start) == "{" and sign_at(tokens, start - 1) == "∈":
        subject = start - 2
    elif sign_at(tokens, place - 1) in ("=", "≠", "←"):
        subject = place - 2
    else:
        return []
    if subject < 0:
        return []
    symbol = (*tokens[subject].dotted[-1:], tokens[subject].symbol)[0]
    return [one for one in scope.by_symbol(symbol) if isinstance(one, Variable)] if symbol else []


def binders(tokens: Tokens) -> Iterator[Symbol]:
    """The `j` of `j ∈ A`, `∀ j`, `u ∼ U(0,1)` and `{j : ...}`, and index sets such as `N_i`."""
    for place, token in enumerate(tokens):
        if not (token.formal and (symbol := token.symbol)):
            continue
        is_index_set = sign_at(tokens, place - 1) == "∈" and not RESERVED_INDICES.isdisjoint(
            symbol.subscripts
        )
        if binds_here(tokens, place) or (is_index_set and not symbol.timed):
            yield symbol


def binds_here(tokens: Tokens, place: int) -> bool:
    symbol = tokens[place].symbol
    if symbol is None or symbol.timed or symbol.decorations:
        return False
    before, after = sign_at(tokens, place - 1), sign_at(tokens, place + 1)
    if before in ("∀", "_") or (before == "{" and after in (":", "|") and symbol.bare):
        return True
    if after == "∼":
        return symbol.bare
    # In `(p, q) ∈ E` and `p, q ∈ A` every letter of the list is bound.
    end = place
    while end - place < 6 and symbol.bare and sign_at(tokens, end + 1) == ",":
        end += 2
        if end >= len(tokens) or not (listed := tokens[end].symbol) or not listed.bare:
            return False
    end += sign_at(tokens, end + 1) == ")"
    ranges = sign_at(tokens, end + 1) == "∈" or (
        end + 1 < len(tokens) and tokens[end + 1].word == "in"
    )
    if not ranges or end + 2 >= len(tokens) or symbol.base.isupper():
        return False
    # In `x ∈ [0, 1]` and `x ∈ ℝ` the x is a variable whose values are given.
    members = tokens[end + 2]
    is_numbers = members.symbol is not None and "double" in members.symbol.decorations
    return members.kind is not Kind.OPEN and not is_numbers


def ranging(tokens: Tokens, scope: Scope) -> Iterator[Symbol]:
    """The undeclared `τ` of `{τ ≤ t : ...}`, and of `0 ≤ τ ≤ t` under a sum or after `∀`."""
    for place, token in enumerate(tokens):
        if token.sign not in ("{", "_", "∀"):
            continue
        following = tokens[place + 1 : place + 1 + _LONGEST_RANGE]
        ends = (at for at, one in enumerate(following) if one.sign in (":", "|", "}", ";"))
        end = next(ends, len(following))
        if token.sign == "{" and sign_at(following, end) not in (":", "|"):
            continue
        for at, one in enumerate(following[:end]):
            symbol = one.symbol
            if not (one.formal and symbol and symbol.bare) or scope.by_symbol(symbol):
                continue
            # In `{τ ≤ h : ...}` only the first letter ranges; the second is its limit.
            if symbol.base.islower() and all(map(_may_lead, following[:at])):
                yield symbol


def _may_lead(token: Token) -> bool:
    is_limit = token.kind is Kind.NUMBER or token.text == "t" or token.text.isupper()
    return is_limit or token.kind is not Kind.NAME
