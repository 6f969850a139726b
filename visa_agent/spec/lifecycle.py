"""Recognises the statements of T4 that create or remove instances."""

from dataclasses import dataclass

from visa_agent.spec.bound import Action, AgentType
from visa_agent.spec.mentions import bind_symbol, symbols_in
from visa_agent.spec.reads import prose_mention
from visa_agent.spec.roster import prose_words
from visa_agent.spec.symbol_table import NEWBORN, OTHERS, SELF, Scope
from visa_agent.spec.tokens import ASSIGNMENTS, Token, Tokens, find
from visa_agent.spec.variable_owner import strip_remarks
from visa_agent.spec.words import stem, word_set

DESTINATIONS = {"to", "from", "into"}
_CREATING = word_set(
    "create creation new spawn hatch birth born instantiate inject add insert clone"
)
_REMOVING = word_set("remove removal delete deletion kill destroy eliminate despawn")
_DYING = frozenset({"die", "dies", "death", "exits", "leaves", "departs"})
_OWN_KIND = NEWBORN - {stem("new")} | word_set("clone copy")
_OF_PLACE = {"to", "for", "from", "at", "in", "on", "into", "onto", "of", "towards", "toward"}
_DETAILS = {"with", "at", "via", "if", "when", "inheriting", "whose", ":"}


@dataclass(frozen=True)
class Change:
    action: Action
    phrase: Tokens
    """The verb and its object, without the details that follow."""
    agents: list[AgentType]
    """Empty if the phrase does not say of which type."""


def verb(tokens: Tokens) -> Action | None:
    in_aside = False
    for token in tokens[: find(tokens, ASSIGNMENTS)]:
        word = stem(token.word)
        in_aside = in_aside or (token.depth == 0 and token.word in _OF_PLACE)
        if in_aside and word == "new":
            continue  # `moves to a new cell`
        if token.depth == 0 and word in _CREATING:
            return Action.CREATE
        if token.depth == 0 and (word in _REMOVING or token.word in _DYING):
            return Action.REMOVE
    return None


def population_change(
    action: Tokens, owner: AgentType, scope: Scope, external: bool, ongoing: Action | None
) -> Change | None:
    """`ongoing` is the verb of the list's previous item: `create A, B` goes on over its list."""
    arrow = find(action, ASSIGNMENTS)
    subject = strip_remarks(action[:arrow])
    if arrow and (change := _set_assignment(action, subject, scope)):
        return change
    end = find(subject, _DETAILS)
    phrase = subject[: end or len(subject)]
    if kind := verb(phrase):
        if (arrow is not None and end is None) or _names_a_variable(phrase, scope):
            return None
    elif arrow is None and _is_arrival(phrase, scope):
        kind = Action.CREATE
    elif ongoing and arrow is None and _only_names_agents(phrase, scope):
        kind = ongoing
    else:
        return None
    agents = _objects(kind, phrase, action, owner, scope)
    if not agents and _means_own_kind(kind, phrase, external):
        agents = [owner]
    return Change(kind, phrase, agents)


def _set_assignment(action: Tokens, subject: Tokens, scope: Scope) -> Change | None:
    """`S ← S ∪ {s}` and `S ← S ∖ {s}`."""
    symbol = subject[0].symbol if len(subject) == 1 else None
    agent = scope.roster.of_set(symbol) if symbol and not scope.by_symbol(symbol) else None
    signs = {token.sign for token in action}
    if agent is None or not signs & {"∪", "∖", "-"}:
        return None
    return Change(Action.CREATE if "∪" in signs else Action.REMOVE, action, [agent])


def _is_arrival(phrase: Tokens, scope: Scope) -> bool:
    """`One Boat enters`. Of a type of fixed number that would be a move."""
    at = find(phrase, {"enters", "enter", "arrives", "arrive"}) or 0
    return any(
        agent.variable_quantity for agent in scope.roster.in_tokens(phrase[:at])
    ) and not any(mention.variables for mention in symbols_in(phrase, scope))


def _only_names_agents(phrase: Tokens, scope: Scope) -> bool:
    mentions = symbols_in(phrase, scope)
    agents, rest = scope.roster.in_words(prose_words(phrase))
    if any(not mention.agents for mention in mentions):
        return False
    return bool(mentions) or (bool(agents) and not scope.by_name(rest))


def _names_a_variable(phrase: Tokens, scope: Scope) -> bool:
    """`new infections` and `remove j from the queue` are writes, whatever their verb."""
    if scope.by_exact_name(prose_words(phrase)):
        return True
    destination = None if phrase[0].word == "new" else find(phrase, DESTINATIONS)
    last = phrase[destination + 1 :] if destination else phrase
    if any(token.symbol and scope.roster.of_set(token.symbol) for token in last):
        return False
    if not destination and scope.roster.in_tokens(phrase):
        return False
    for token in last:
        if token.formal and token.symbol and _is_declared(token, scope):
            return bool(destination) or not scope.roster.of_instance(token.symbol)
    mention = prose_mention(last, scope, ())
    return bool(mention and (mention.variables or mention.outputs))


def _is_declared(token: Token, scope: Scope) -> bool:
    mention = bind_symbol(token, scope)
    return bool(mention.variables or mention.outputs)


def _objects(
    kind: Action, phrase: Tokens, action: Tokens, owner: AgentType, scope: Scope
) -> list[AgentType]:
    roster = scope.roster
    near = phrase[: find(phrase, {"on", "near", "for", "by", "within", "per"}) or len(phrase)]
    departs = near[0].word in ("exits", "leaves", "departs")
    if kind is Action.REMOVE and (departs or SELF.intersection(prose_words(near))):
        return [owner]
    instances = [a for t in near if t.formal and t.symbol for a in roster.of_instance(t.symbol)]
    agents = (
        roster.in_tokens(near)
        or ([owner] if owner in instances else instances[:1])
        or roster.in_tokens(near, any_font=True)
        or [agent for word in prose_words(near) for agent in roster.by_part_of_name(word)]
        or roster.in_tokens([token for token in action if token.depth])
    )
    return list(dict.fromkeys(agents))


def _means_own_kind(kind: Action, phrase: Tokens, external: bool) -> bool:
    said = set(prose_words(phrase))
    if any(token.symbol and token.symbol.decorations for token in phrase):
        return False
    if kind is Action.CREATE:
        return bool(said & _OWN_KIND)
    dies = any(token.word in _DYING for token in phrase)
    return (dies or not external) and not said & (OTHERS - {"agent"})
