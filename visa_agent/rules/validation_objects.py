"""Which quantities a row of T8 validates."""

from visa_agent.spec.bound import Mention
from visa_agent.spec.mentions import OPERATIONS, TIME, declared_as, symbols_in
from visa_agent.spec.model import ValidationRow
from visa_agent.spec.reads import PREPOSITIONS, listed_mentions
from visa_agent.spec.roster import prose_words
from visa_agent.spec.symbol_table import QUALIFIERS, Scope
from visa_agent.spec.tokens import Tokens, split_at, tokenise
from visa_agent.spec.variable_owner import strip_remarks
from visa_agent.spec.words import is_empty, word_set

_STATISTICS = word_set(
    "series trajectory trend curve level final end state steady long run peak range spread "
    "dynamics autocorrelation relationship growth change"
)
_JOINS = PREPOSITIONS | {",", ";", "and", "vs", "versus", "against", "between"}


def validated(row: ValidationRow, scope: Scope) -> tuple[str, list[Mention]]:
    """The field that says so, and what it mentions. Prose counts only if all of it is bound."""
    if not is_empty(row.quantities):
        return "quantities", listed_mentions(row.quantities, scope)
    tokens = tokenise(row.object)
    symbols = symbols_in(tokens, scope)
    if any(map(_is_measurable, symbols)):
        return "object", symbols
    prose = strip_remarks(tokens)
    if exact := scope.by_exact_name(prose_words(prose)):
        return "object", [declared_as(row.object, False, exact, None)]
    phrases = [_phrase(part, scope) for part in split_at(prose, _JOINS)]
    mentions = [mention for mention in phrases if mention]
    return "object", mentions if all(mention.bound for mention in mentions) else []


def _is_measurable(mention: Mention) -> bool:
    """A constant, a set or the time may qualify what is validated but does not say what it is."""
    varies = any(variable.endogenous or variable.heterogeneous for variable in mention.variables)
    return varies or bool(mention.outputs) or not mention.bound


def _phrase(tokens: Tokens, scope: Scope) -> Mention | None:
    said = prose_words(tokens)
    nouns = [word for word in said if word not in OPERATIONS | TIME | _STATISTICS]
    if found := scope.could_name(said) or scope.could_name(nouns):
        return declared_as(" ".join(said), False, found, None)
    leftover = set(scope.roster.in_words(nouns)[1]) - QUALIFIERS
    return Mention(" ".join(said), formal=False) if leftover else None
