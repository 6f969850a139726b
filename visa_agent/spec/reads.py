"""Reads cells that list quantities: a Decision basis, a cell of T3, the Symbol cell of T6a."""

import re
from collections.abc import Collection, Iterator

from visa_agent.spec.bound import AgentType, Mention, Variable
from visa_agent.spec.literals import binders
from visa_agent.spec.mentions import bind_phrase, symbols_in
from visa_agent.spec.symbol_table import Scope
from visa_agent.spec.symbols import Symbol
from visa_agent.spec.tokens import Kind, Tokens, find, split_at, tokenise
from visa_agent.spec.variable_owner import (
    Clues,
    clause_clues,
    item_clues,
    listed_items,
    settle_read,
    strip_remarks,
)
from visa_agent.spec.words import is_empty, plain_id, stem, word_set, words

PREPOSITIONS = {
    *("of", "within", "in", "on", "at", "for", "from", "via", "by", "with", "over", "across"),
    *("among", "where", "if", "when", "using", "to", "as", "per", "∀"),
}


# Operations in `size of the herd`, but variables when they stand alone.
_MEASURES = word_set("size length count total share fraction ratio population variance alive")


def basis_mentions(
    cell: str, reader: AgentType, scope: Scope, granted: set[Variable], datasets: Collection[str]
) -> list[Mention]:
    mentions = []
    local = set(binders(tokenise(cell)))
    for item, clues in _items(cell, scope):
        cites_data = any(_is_dataset(token.text, datasets) for token in item if token.symbol)
        subject = _subject(item)
        for mention in _item_mentions(item, scope, clues.agents, local):
            # In `d1 (floor plan)` and `task list (d2)` the words describe the dataset.
            describes_data = not mention.formal or _is_dataset(mention.text, datasets)
            if cites_data and describes_data and not mention.bound:
                continue
            if mention.variables:
                # In `hares within $V$` the words say nothing of whose V it is.
                is_subject = not mention.formal or not subject or mention.text in subject
                aside = Clues(nearby=clues.nearby, ranges=clues.ranges)
                settle_read(mention, reader, clues if is_subject else aside, granted)
            mentions.append(mention)
    return mentions


def listed_mentions(cell: str, scope: Scope, among: Collection[AgentType] = ()) -> list[Mention]:
    """Every item of a list, remarks aside. Names are sought among the given types first."""
    items = (strip_remarks(item) for item, _ in _items(cell, scope))
    local = set(binders(tokenise(cell)))
    return [mention for item in items for mention in _item_mentions(item, scope, among, local)]


def _subject(item: Tokens) -> set[str]:
    """The names before an item's first preposition; none if a remark holds all its symbols."""
    cut = next((place for place, token in enumerate(item) if token.word in PREPOSITIONS), None)
    if cut is None and not any(token.formal for token in strip_remarks(item)):
        return set()
    return {token.text for token in strip_remarks(item[:cut])}


def _is_dataset(name: str, datasets: Collection[str]) -> bool:
    return plain_id(name) in datasets or re.fullmatch(r"d\d+", name) is not None


def _items(cell: str, scope: Scope) -> Iterator[tuple[Tokens, Clues]]:
    if is_empty(cell):
        return
    for clause in split_at(tokenise(cell), {";"}):
        shared = clause_clues(clause, scope)
        for listed, inherited in listed_items(clause, scope):
            colon = find(listed, {":"})
            if colon and not any(m.variables for m in symbols_in(listed[:colon], scope)):
                # `Cop: x, y` holds for the rest of the clause.
                heading = item_clues(listed[:colon], Clues(), scope)
                if heading.agents or heading.says_self or heading.says_others:
                    shared.agents, shared.says_self = heading.agents, heading.says_self
                    shared.says_others = heading.says_others
                    listed = listed[colon + 1 :]
            clues = item_clues(listed, shared, scope, inherited)
            whole = [t for t in strip_remarks(listed) if t.word]
            is_one_name = scope.by_exact_name([w for t in whole for w in words(t.text)])
            for item in [listed] if is_one_name else split_at(listed, {"+", "and", "&"}):
                yield item, clues


def _item_mentions(
    item: Tokens, scope: Scope, among: Collection[AgentType], local: set[Symbol]
) -> list[Mention]:
    symbols = symbols_in(item, scope, {symbol for symbol in local if not scope.by_symbol(symbol)})
    subject = strip_remarks(item)
    head = subject[: find(subject, PREPOSITIONS) or len(subject)]
    names_a_set = all(mention.agents for mention in symbols_in(head, scope))
    if any(token.formal for token in head) and not names_a_set:
        return symbols
    phrase = prose_mention(subject, scope, among)
    # In `shift end ($\tau_t$)` the symbol says what the words mean.
    is_glossed = len(head) == len(subject) and any(m.variables or m.outputs for m in symbols)
    if phrase is None and not symbols and len(subject) == 1 and stem(subject[0].word) in _MEASURES:
        return [Mention(subject[0].text, formal=False)]
    if phrase is None or (is_glossed and not phrase.variables):
        return symbols
    if is_glossed and any(set(phrase.variables) & set(m.variables) for m in symbols):
        return symbols
    return [phrase, *symbols]


def prose_mention(subject: Tokens, scope: Scope, among: Collection[AgentType]) -> Mention | None:
    """A phrase by its whole wording, or else by the words before its first preposition."""
    prose = tuple(t for t in subject if t.word or t.kind is Kind.NUMBER or t.sign in ("/", "#"))
    if not any(token.word for token in prose):
        return None
    whole = bind_phrase(prose, scope, among)
    cut = find(prose, PREPOSITIONS)
    if whole is None or whole.bound or not cut:
        return whole
    head = bind_phrase(prose[:cut], scope, among)
    return whole if head is not None and not head.bound else head
