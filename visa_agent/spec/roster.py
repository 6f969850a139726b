"""The agent types of T1, found by name, set symbol, instance letter or count."""

from collections import defaultdict
from collections.abc import Sequence

from visa_agent.spec import vocabulary
from visa_agent.spec.bound import AgentType
from visa_agent.spec.model import AgentRow
from visa_agent.spec.symbols import Symbol, is_time
from visa_agent.spec.tokens import Token, tokenise
from visa_agent.spec.words import is_empty, without_math, without_remarks, words

MAX_NAME_WORDS = 6


class Roster:
    def __init__(self, rows: list[AgentRow]) -> None:
        self.agents = [_agent_type(row, index) for index, row in enumerate(rows)]
        self._names: dict[tuple[str, ...], AgentType] = {}
        self._name_words: dict[str, list[AgentType]] = defaultdict(list)
        self._sets: dict[Symbol, AgentType] = {}
        self._counts: dict[Symbol, AgentType] = {}
        self._instances: dict[str, list[AgentType]] = defaultdict(list)
        self._headings: dict[str, list[AgentType]] = {}
        for agent in self.agents:
            self._enrol(agent)
        # A bare n or N is a count when only one type can be meant.
        for letter, varies in (("n", True), ("N", False)):
            counted = [a for a in self.agents if not a.single and a.variable_quantity == varies]
            if len(counted) == 1:
                self._counts.setdefault(Symbol(letter), counted[0])

    def _enrol(self, agent: AgentType) -> None:
        for name in (words(agent.name), words(without_remarks(agent.name))):
            self._names.setdefault(name or (agent.name.lower(),), agent)
        for word in set(words(agent.name)):
            self._name_words[word].append(agent)
        if symbol := _first_symbol(agent.row.set):
            self._sets.setdefault(symbol, agent)
            self._counts.setdefault(Symbol("N", subscripts=(symbol.base,)), agent)
            self._counts.setdefault(Symbol("n", subscripts=(symbol.base,)), agent)
        counts = [token.symbol for token in tokenise(agent.row.quantity) if token.formal]
        if counts and counts[0]:
            self._counts[_timeless(counts[0])] = agent
        if letter := instance_letter(agent):
            self._instances[letter].append(agent)

    def of_set(self, symbol: Symbol, any_font: bool = False) -> AgentType | None:
        symbol = _timeless(symbol)
        if any_font and symbol not in self._sets:
            font = frozenset() if symbol.decorations else frozenset({"script"})
            symbol = Symbol(symbol.base, font, symbol.subscripts, symbol.superscripts)
        return self._sets.get(symbol)

    def of_count(self, symbol: Symbol) -> AgentType | None:
        return self._counts.get(_timeless(symbol))

    def of_instance(self, symbol: Symbol) -> list[AgentType]:
        if symbol.decorations or symbol.timed or len(symbol.subscripts) > 1:
            return []
        return self._instances.get(symbol.base, [])

    def qualified_by(self, head: Symbol) -> list[AgentType] | None:
        """The types that `boat` in `boat.cash` stands for: none for `self`. None if no agent."""
        if head.base == "self":
            return []
        name = list(words(head.spelled))
        by_set = self.of_set(head, any_font=True)
        named, rest = self.in_words(name)
        found = ([by_set] if by_set else []) or ([] if rest else named) or self.of_instance(head)
        return found or self._abbreviated(name) or None

    def in_words(self, phrase: Sequence[str]) -> tuple[list[AgentType], list[str]]:
        """The types that a phrase names in full, and its other words."""
        found, rest, place = [], [], 0
        while place < len(phrase):
            for length in range(min(MAX_NAME_WORDS, len(phrase) - place), 0, -1):
                if agent := self._names.get(tuple(phrase[place : place + length])):
                    found.append(agent)
                    place += length
                    break
            else:
                rest.append(phrase[place])
                place += 1
        return found, rest

    def by_part_of_name(self, word: str) -> list[AgentType]:
        """The type that `cell` stands for when there is one GrassCell and no other cell."""
        sharing = self._name_words.get(word, [])
        return sharing if len(sharing) == 1 else []

    def in_tokens(self, tokens: Sequence[Token], any_font: bool = False) -> list[AgentType]:
        """The types named by set symbol, or else in words."""
        sets = [self.of_set(t.symbol, any_font and t.formal) for t in tokens if t.symbol]
        found = [agent for agent in sets if agent] or self.in_words(prose_words(tokens))[0]
        return list(dict.fromkeys(found))

    def of_heading(self, text: str) -> list[AgentType]:
        """The types that a group row or a T3 header names. Unknown ones get a stand-in."""
        if text not in self._headings:
            self._headings[text] = self.known(text) or [self._stand_in(text)]
        return self._headings[text]

    def known(self, text: str) -> list[AgentType]:
        if exact := self._names.get(words(text) or (text.lower(),)):
            return [exact]
        tokens = tokenise(text)
        outside = [token for token in tokens if token.depth == 0]
        found = self.in_tokens(outside, any_font=True) or self.in_tokens(tokens, any_font=True)
        if found or any(token.symbol and token.symbol.decorations for token in tokens):
            return found
        return self._abbreviated(prose_words(outside))

    def _abbreviated(self, written: list[str]) -> list[AgentType]:
        fitting = [
            agent
            for agent in self.agents
            if written
            and all(
                any(word.startswith(short) for word in words(agent.name)) and len(short) >= 3
                for short in written
            )
        ]
        return fitting if len(fitting) == 1 else []

    def _stand_in(self, text: str) -> AgentType:
        tokens = tokenise(text)
        name = " ".join(token.text for token in tokens if token.word) or without_math(text)
        symbol = next((token.text for token in tokens if token.formal), "")
        agent = AgentType(name, AgentRow(name=name, set=symbol), False, False, False)
        self._enrol(agent)
        return agent


def prose_words(tokens: Sequence[Token]) -> list[str]:
    return [word for token in tokens if token.word for word in words(token.text)]


def instance_letter(agent: AgentType) -> str:
    symbol = _first_symbol(agent.row.instances)
    return symbol.base if symbol else ""


def _first_symbol(cell: str) -> Symbol | None:
    if is_empty(cell):
        return None
    return next(
        (token.symbol for token in tokenise(without_math(cell), True) if token.symbol), None
    )


def _timeless(symbol: Symbol) -> Symbol:
    if not symbol.timed:
        return symbol
    below, above = (
        tuple(script for script in scripts if not is_time(script))
        for scripts in (symbol.subscripts, symbol.superscripts)
    )
    return Symbol(symbol.base, symbol.decorations, below, above)


def _agent_type(row: AgentRow, index: int) -> AgentType:
    varies = vocabulary.quantity_varies(row.quantity) is True
    count = vocabulary.stated_count(row.quantity)
    category = vocabulary.choice(row.category, vocabulary.CATEGORIES)
    instances = tokenise(without_math(row.instances), True)
    # Without a number, `e` rather than `e_1, e_2, ...` shows that there is one.
    one_shown = len(instances) == 1 and bool(instances[0].symbol and instances[0].symbol.bare)
    implied_single = count is None and one_shown and category in ("Environment", "Space")
    return AgentType(
        name=row.name.strip() or without_math(row.set),
        row=row,
        passive=category == "Passive" or vocabulary.letters(row.category).startswith("passive"),
        single=not varies and (count == 1 or implied_single),
        variable_quantity=varies,
        index=index,
    )
