"""Letters that look like symbols and need no declaration: a state's value, a set's bound letter."""

from collections.abc import Iterator, Sequence

from visa_agent.spec.bound import Mention, Variable
from visa_agent.spec.symbol_table import Scope, is_categorical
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
