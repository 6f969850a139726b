"""Which quantities a row of T8 validates."""

from visa_agent.spec.bound import Mention
from visa_agent.spec.mentions import OPERATIONS, TIME, declared_as, symbols_in
from visa_agent.spec.model import ValidationRow
from visa_agent.spec.reads import PREPOSITIONS, listed_mentions
from visa_agent.spec.roster import prose_words
from visa_agent.spec.symbol_table import QUALIFIERS, Scope, is_collection
from visa_agent.spec.tokens import Tokens, find, split_at, tokenise
from visa_agent.spec.variable_owner import strip_remarks
from visa_agent.spec.words import is_empty, word_set

_STATISTICS = word_set(
    "series trajectory trend curve level final end state steady long run peak range spread "
    "dynamics autocorrelation relation relationship growth change conservation balance invariance "
    "stability stationarity convergence equilibrium fluctuation oscillation cycle volatility "
    "persistence decay decline effect response sensitivity dependence pattern profile path shape "
    "tail skewness frequency duration timing bound limit consistency accounting monotonicity "
    "invariant negativity non emergence evolution behaviour aggregate overall term "
    "terminal theory theoretical benchmark analytic prediction simulated model"
)
_LISTING = {",", ";", "and", "vs", "versus", "against", "between", "of"}
# What follows says under which conditions, or what is claimed, of the quantity before it.
_ONWARD = {
    *(PREPOSITIONS - {"of", "in"}),
    *("under", "during", "after", "before", "without", "around", "near", "relative", "along", ":"),
    *("is", "are", "never", "always", "must", "should", "does", "do", "cannot", "stays", "stay"),
    *("remains", "remain", "exceeds", "equals", "rises", "falls", "increases", "decreases"),
    *("grows", "converges", "matches", "follows", "reaches", "lies", "tracks", "declines"),
}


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
    remark = prose_words([token for token in tokens if token.depth])
    glossed = [declared_as(row.object, False, scope.by_exact_name(remark), None)]
    subject = prose[: find(prose, _ONWARD)]
    # `Recovery of the stock` is about the stock, whatever it asks of it.
    owner = subject[(find(subject, {"of", "in"}) or len(subject)) + 1 :]
    about = [one for one in _phrases(owner, scope) if _is_measurable(one)]
    is_list = find(subject, _LISTING - {"of"}) is not None
    for mentions in (
        _phrases(prose, scope),
        _phrases(subject, scope),
        glossed,
        about * (not is_list),
    ):
        if mentions and all(mention.bound for mention in mentions):
            return "object", mentions
    return "object", []


def _phrases(prose: Tokens, scope: Scope) -> list[Mention]:
    phrases = (_phrase(part, scope) for part in split_at(prose, PREPOSITIONS | _LISTING | _ONWARD))
    return [mention for mention in phrases if mention]


def _is_measurable(mention: Mention) -> bool:
    """A constant, a set or the time may qualify what is validated but does not say what it is."""
    varies = any(v.endogenous or v.heterogeneous or is_collection(v) for v in mention.variables)
    return varies or bool(mention.outputs) or not mention.bound


def _phrase(tokens: Tokens, scope: Scope) -> Mention | None:
    said = prose_words(tokens)
    nouns = [word for word in said if word not in OPERATIONS | TIME | _STATISTICS]
    if found := scope.could_name(said) or scope.could_name(nouns):
        return declared_as(" ".join(said), False, found, None)
    # A name that ends the phrase is its subject, whatever words describe it.
    plain = [word for word in said if word not in _STATISTICS]
    for ending in (phrase[start:] for phrase in (said, plain) for start in range(len(phrase))):
        mention = declared_as(" ".join(said), False, scope.by_exact_name(ending), None)
        if mention.bound and _is_measurable(mention):
            return mention
    leftover = set(scope.roster.in_words(nouns)[1]) - QUALIFIERS
    return Mention(" ".join(said), formal=False) if leftover else None
