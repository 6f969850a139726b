"""Decides whose variable a function's cell means when several agents carry that symbol."""

import re
from dataclasses import dataclass, field

from visa_agent.spec.bound import AgentType, Mention, Variable
from visa_agent.spec.roster import prose_words
from visa_agent.spec.symbol_table import OTHERS, SELF, Scope, instance_index
from visa_agent.spec.tokens import Kind, Tokens, find
from visa_agent.spec.words import stem

_TABLE_OF_SENSING = "t3"


@dataclass
class Clues:
    """What the words around a symbol say about its owner."""

    agents: list[AgentType] = field(default_factory=list)
    """Named in the same item."""
    nearby: list[AgentType] = field(default_factory=list)
    """Named elsewhere in the clause: enough to choose among other types, never over one's own."""
    ranges: dict[str, list[AgentType]] = field(default_factory=dict)
    """What each index ranges over, from `∀ i ∈ A`."""
    says_self: bool = False
    says_others: bool = False

    def named(self, mention: Mention) -> list[Variable]:
        """The candidates whose owner the cell spells out."""
        symbol = mention.symbol
        if symbol and (self.ranges or any(len(script) > 1 for script in symbol.subscripts)):
            ranged = [
                variable
                for variable in mention.variables
                if variable.owner in self.ranges.get(instance_index(symbol, variable), ())
                or stem(instance_index(symbol, variable).lower())
                == stem(variable.owner.name.lower())
            ]
            if ranged:
                self.says_others = True
                return ranged
        return [variable for variable in mention.variables if variable.owner in self.agents]


def clause_clues(clause: Tokens, scope: Scope) -> Clues:
    clues = Clues(nearby=scope.roster.in_tokens(clause))
    for place, token in enumerate(clause[:-2]):
        if token.symbol and token.formal and clause[place + 1].sign == "∈":
            end = place + 3
            while end + 1 < len(clause) and clause[end].sign in ("∪", "∩"):
                end += 2
            agents = scope.roster.in_tokens(clause[place + 2 : end], any_font=True)
            index = token.symbol.subscripts[0] if token.symbol.subscripts else token.symbol.base
            clues.ranges.setdefault(index, []).extend(agents)
    return clues


def listed_items(clause: Tokens, scope: Scope) -> list[tuple[Tokens, list[AgentType]]]:
    """A clause's items, each with the types that a later remark names for it.

    In `$x_j, y_j$ (Cop)` the remark covers both symbols; in `$x_i$, $y_j$ (Cop)` only the last.
    """
    items: list[tuple[Tokens, list[AgentType]]] = []
    agents: list[AgentType] = []
    index: tuple[str, ...] = ()
    end = len(clause)
    commas = [place for place, token in enumerate(clause) if token.sign == "," and not token.depth]
    for start in reversed([-1, *commas]):
        if item := clause[start + 1 : end]:
            symbol = next((token.symbol for token in item if token.formal), None)
            own_index = tuple(s for s in symbol.subscripts if s in "ijk") if symbol else ()
            in_one_span = end < len(clause) and clause[end].in_math
            if not (len(item) == 1 and own_index == index and (index or in_one_span)):
                agents = []
            items.append((item, agents))
            agents = scope.roster.in_tokens(item[: find(item, {"←"})]) or agents
            index = own_index
        end = start
    return items[::-1]


def item_clues(
    item: Tokens, clause: Clues, scope: Scope, inherited: list[AgentType] | None = None
) -> Clues:
    said = set(prose_words(item))
    return Clues(
        agents=scope.roster.in_tokens(item) or inherited or clause.agents,
        nearby=clause.nearby,
        ranges=clause.ranges,
        says_self=bool(said & SELF) or clause.says_self,
        says_others=bool(said & OTHERS)
        or clause.says_others
        or any(token.sign == "∀" or token.word == _TABLE_OF_SENSING for token in item),
    )


def picks_another_instance(mention: Mention, variable: Variable) -> bool:
    """`p_j` where T2 declares `p_{i,t}`."""
    if not (mention.symbol and variable.symbol) or variable.owner.single:
        return False
    used = instance_index(mention.symbol, variable)
    declared = instance_index(variable.symbol, variable)
    is_a_time = re.fullmatch(r"T|\d+", used) is not None
    differs = bool(declared) or variable.endogenous or variable.heterogeneous
    return differs and used not in ("", "i", "self", declared) and not is_a_time


def same_index(mention: Mention, variable: Variable) -> bool:
    if not (mention.symbol and variable.symbol):
        return False
    used = instance_index(mention.symbol, variable)
    return bool(used) and used == instance_index(variable.symbol, variable)


def settle_read(mention: Mention, reader: AgentType, clues: Clues, granted: set[Variable]) -> None:
    """Narrow a mention to what is read, preferring a reading that T3 allows."""
    own = [variable for variable in mention.variables if variable.owner is reader]
    named = clues.named(mention)
    if own and _reads_own(mention, own[0], named, clues):
        mention.variables, mention.own = own, True
    elif named:
        mention.variables = named
        if reader.single or not any(picks_another_instance(mention, v) for v in own):
            # `x (Citizen, Cop)` covers the reader's own x as well as the others'.
            mention.variables = [v for v in named if v not in own or v in granted] or named
    else:
        others = [v for v in mention.variables if not (v in own and reader.single)]
        allowed = [variable for variable in others if variable in granted]
        pool = allowed or others
        mention.variables = (
            [variable for variable in pool if variable.owner in clues.nearby]
            or [variable for variable in pool if same_index(mention, variable)]
            or pool
        )


def _reads_own(mention: Mention, own: Variable, named: list[Variable], clues: Clues) -> bool:
    if named and own not in named:
        return clues.says_self and not clues.says_others
    if len(named) > 1:
        return False
    if own.owner.single or not (own.endogenous or own.heterogeneous):
        return True
    if picks_another_instance(mention, own):
        return clues.says_self and not clues.says_others
    if same_index(mention, own):
        return not (named and clues.says_others)
    if clues.says_self:
        return True
    belongs_elsewhere = any(same_index(mention, other) for other in mention.variables)
    return not (clues.says_others or belongs_elsewhere)


def strip_remarks(item: Tokens) -> Tokens:
    """An item without the parentheses that follow its subject. A tuple such as `(x, y)` stays."""
    kept, in_remark, has_subject = [], False, False
    for token in item:
        if token.depth == 0 and token.kind is Kind.OPEN and has_subject:
            in_remark = bool(token.sign)
        if not in_remark:
            kept.append(token)
            has_subject = token.formal or (token.kind is Kind.NAME and not _leads_in(token.word))
            has_subject = has_subject or token.kind in (Kind.CLOSE, Kind.EQUATION)
        elif token.depth == 0 and token.kind is Kind.CLOSE:
            in_remark = False
    return tuple(kept)


def _leads_in(word: str) -> bool:
    return word in ("update", "updates", "set", "sets", "new", "own", "and")
