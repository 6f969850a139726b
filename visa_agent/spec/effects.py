"""Reads the write cells of T4, which mix targets with guards, formulas, births and deaths."""

from dataclasses import dataclass, field, replace
from typing import TypeVar

from visa_agent.spec.bound import Action, AgentType, Effect, Function, Mention, Variable
from visa_agent.spec.mentions import bind_symbol, binders, symbols_in
from visa_agent.spec.reads import PREPOSITIONS, prose_mention
from visa_agent.spec.roster import prose_words
from visa_agent.spec.scope import NEWBORN, OTHERS, SELF, Scope
from visa_agent.spec.symbols import Symbol
from visa_agent.spec.tokens import Kind, Token, Tokens, find, spell, split_at, tokenise
from visa_agent.spec.whose import Clues, clause_clues, item_clues, same_index, strip_remarks
from visa_agent.spec.words import is_empty, plain_id, stem, word_set

T = TypeVar("T")

_ASSIGNMENTS = {"←", "=", "∼", "→"}
_GUARDS = {"if", "when", "unless", "for", "∀", "with", "on", "while", "after", "once", "each"}
_CONNECTIVES = {"then", "else", "otherwise", "and", "also", "or"}
_ASIDES = _GUARDS | PREPOSITIONS | {"which", "so", "i", "no", "see", "capped", "clamped", "until"}
_CREATING = word_set(
    "create creation new spawn hatch birth born instantiate inject add insert clone"
)
_REMOVING = word_set("remove removal delete deletion kill destroy eliminate despawn")
_DYING = frozenset({"die", "dies", "death", "exits", "leaves", "departs"})
_COLLECTING = word_set("add append insert push remove delete drop pop")


def read_effects(function: Function, scope: Scope) -> Tokens:
    """Fill in a function's effects. Returns the rest of its write cells: guards and formulas."""
    reader = _Reader(function, scope)
    for external, cell in enumerate((function.row.self_update, function.row.external_effect)):
        reader.external = bool(external)
        if not is_empty(cell):
            for clause in _clauses(tokenise(cell)):
                reader.read_clause(clause)
    return tuple(reader.rest)


def _clauses(tokens: Tokens) -> list[Tokens]:
    """Cut at semicolons, and at full stops that end a sentence and not an abbreviation."""
    marked = list(tokens)
    for place, token in enumerate(tokens[:-1]):
        if token.sign == "." and not token.in_math and not tokens[place - 1].word:
            marked[place] = replace(token, text=";")
    return split_at(tuple(marked), {";"})


@dataclass
class _Reader:
    function: Function
    scope: Scope
    external: bool = False
    rest: list[Token] = field(default_factory=list)
    newborn_indices: set[str] = field(default_factory=set)
    clues: Clues = field(default_factory=Clues)
    last_action: Action = Action.WRITE

    def read_clause(self, clause: Tokens) -> None:
        self.clues = clause_clues(clause, self.scope)
        self.last_action = Action.WRITE
        values_due, waiting, assigned = 0, 0, False
        items = split_at(clause, {","})
        for place, listed in enumerate(items):
            if listed[0].word == "where":
                self._set_aside(*items[place:])
                return
            if values_due and find(listed, _ASSIGNMENTS) is None:
                values_due -= 1
                self._set_aside(listed)
                continue
            for item in self._statements(listed):
                if not (item := self._without_guard(item, assigned)):
                    continue
                if find(item, _ASSIGNMENTS) is None:
                    waiting += 1
                else:
                    # `x, y ← a, b` lists as many values as targets.
                    values_due, waiting, assigned = waiting, 0, True
                self._read_item(item)

    def _set_aside(self, *parts: Tokens) -> None:
        for part in parts:
            self.rest += (*part, Token(Kind.OPERATOR, ";"))

    def _statements(self, listed: Tokens) -> list[Tokens]:
        """Cut at `and`, `then` and `else`, except inside a condition or a formula."""
        statements: list[list[Token]] = [[]]
        start, closed = 0, True
        cuts = [p for p, t in enumerate(listed) if t.depth == 0 and t.word in _CONNECTIVES]
        for end in (*cuts, len(listed)):
            piece = listed[start:end]
            start = end
            if not piece:
                continue
            acts = find(piece, {"←"}) is not None or self._verb(piece) is not None
            in_guard = bool(statements[-1]) and _opens_guard(tuple(statements[-1][:3]))
            has_colon = find(piece, {":"}) is not None
            if piece[0].word == "then" or ((acts or closed) and not (in_guard and has_colon)):
                statements.append([])
            statements[-1] += piece
            opened = find(piece, _ASSIGNMENTS | _GUARDS | {"via"}) is not None
            closed = not opened and len(statements[-1]) == len(piece)
        return [tuple(statement) for statement in statements if statement]

    def _without_guard(self, item: Tokens, after_assignment: bool) -> Tokens:
        alternative = item[0].word in ("else", "otherwise", "or")
        while item and (item[0].word in _CONNECTIVES or item[0].sign == ":"):
            item = item[1:]
        if not item:
            return ()
        colon = find(item, {":"})
        if colon is not None and self._is_heading(item[:colon]):
            self._note_heading(item[:colon])
            return item[colon + 1 :]
        acts = find(item, {"←"}) is not None or self._verb(item) is not None
        if (item[0].word or item[0].sign) in _ASIDES:
            start = self._start_of_action(item) if acts else len(item)
            self._note_heading(item[:start])
            return item[start:]
        is_value = item[0].kind is Kind.NUMBER or (alternative and after_assignment and not acts)
        if is_value and not acts:
            self._set_aside(item)
            return ()
        return item

    def _is_heading(self, tokens: Tokens) -> bool:
        if _opens_guard(tokens):
            return True
        if self._verb(tokens) or find(tokens, _ASSIGNMENTS) is not None:
            return False
        if any(mention.variables for mention in symbols_in(tokens, self.scope)):
            return find(tokens, {"<", "≠"}) is not None
        return not self.scope.by_exact_name(prose_words(tokens))

    def _note_heading(self, heading: Tokens) -> None:
        self._set_aside(heading)
        if NEWBORN.intersection(prose_words(heading)) and self.function.creates:
            self.last_action = Action.CREATE
        if heading and heading[0].word not in ("if", "when", "unless"):
            self.clues = item_clues(heading, self.clues, self.scope)

    def _start_of_action(self, item: Tokens) -> int:
        """Where the guard ends in `if e < 0 remove self`, which has no colon."""
        arrow = find(item, {"←"})
        if arrow is None:
            return next((p for p in range(len(item)) if self._verb(item[p : p + 1])), len(item))
        start = arrow - 1
        while start > 0 and (item[start].depth or item[start].kind is Kind.CLOSE):
            start -= 1
        return max(start, 0)

    def _verb(self, item: Tokens) -> Action | None:
        for token in item[: find(item, _ASSIGNMENTS)]:
            word = stem(token.word)
            if token.depth == 0 and word in _CREATING:
                return Action.CREATE
            if token.depth == 0 and (word in _REMOVING or token.word in _DYING):
                return Action.REMOVE
        return None

    def _read_item(self, item: Tokens) -> None:
        arrow = find(item, _ASSIGNMENTS)
        subject = strip_remarks(item[:arrow])
        if self._read_birth_or_death(item, subject, arrow):
            return
        destination = find(subject, {"to", "from", "into"})
        if destination and stem(subject[0].word) in _COLLECTING:
            subject = subject[destination + 1 :]
        head = subject[: find(subject, PREPOSITIONS | _GUARDS | {":"}) or len(subject)]
        self._set_aside(tuple(token for token in item if not any(token is t for t in head)))
        targets = self._targets(item, subject, head)
        clues = item_clues(item[:arrow], self.clues, self.scope)
        clues.nearby = self.scope.roster.in_tokens(item) or clues.nearby
        for target in targets:
            if self._is_for_newborn(target, item[:arrow]):
                self._endow(target)
            else:
                self._write(target, clues)

    def _targets(self, item: Tokens, subject: Tokens, head: Tokens) -> list[Mention]:
        local = set(binders(item))
        symbols = [
            bind_symbol(token, self.scope)
            for token in head
            if token.formal and token.symbol and not _is_instance(token, local, self.scope)
        ]
        symbols = [mention for mention in symbols if not mention.agents]
        if symbols:
            return symbols
        among = self.scope.roster.in_tokens(subject) if self.external else [self.function.owner]
        phrase = prose_mention(subject, self.scope, among)
        if phrase and (phrase.variables or phrase.outputs):
            return [phrase]
        # `position ($x_{i,t}$, $y_{i,t}$)`: the symbols say what the words mean.
        remark = [token for token in item[: find(item, _ASSIGNMENTS)] if token.depth]
        if remark and all(token.formal or token.sign == "," for token in remark):
            return [bind_symbol(token, self.scope) for token in remark if token.formal]
        return [Mention(spell(subject or item), formal=False)]

    def _read_birth_or_death(self, item: Tokens, subject: Tokens, arrow: int | None) -> bool:
        roster = self.scope.roster
        action = self._verb(subject)
        if arrow and len(subject) == 1 and (agents := bind_symbol(subject[0], self.scope).agents):
            signs = {token.sign for token in item[arrow:]}
            if subject[0].symbol and roster.of_set(subject[0].symbol) and signs & {"∪", "∖", "-"}:
                self._record(Action.CREATE if "∪" in signs else Action.REMOVE, item, agents)
                return True
        end = find(subject, {"with", "at", "via", "if", "when", "inheriting", "whose", ":"})
        phrase = subject[: end or len(subject)]
        if action is None:
            # `create A, B` goes on over its list.
            continues = self.last_action is not Action.WRITE and arrow is None
            if not continues or not self._only_names_agents(phrase):
                return False
            action = self.last_action
        elif self._names_a_variable(phrase, arrow is not None and end is None):
            return False
        self._record(action, phrase, self._objects(action, phrase, item))
        self.newborn_indices.update(
            index
            for t in phrase
            if t.symbol and action is Action.CREATE
            for index in t.symbol.subscripts
        )
        self._set_aside(item[len(phrase) :])
        if action is Action.CREATE:
            self._endow_from(item[len(phrase) :])
        return True

    def _only_names_agents(self, phrase: Tokens) -> bool:
        mentions = symbols_in(phrase, self.scope)
        agents, rest = self.scope.roster.in_words(prose_words(phrase))
        if any(not mention.agents for mention in mentions):
            return False
        return bool(mentions) or (bool(agents) and not self.scope.by_name(rest))

    def _names_a_variable(self, phrase: Tokens, is_assigned: bool) -> bool:
        """`new infections` and `remove j from the queue` are writes, whatever their verb."""
        if is_assigned or self.scope.by_exact_name(prose_words(phrase)):
            return True
        destination = find(phrase, {"to", "from", "into"})
        last = phrase[destination + 1 :] if destination else phrase
        if any(t.symbol and self.scope.roster.of_set(t.symbol) for t in last):
            return False
        if not destination and self.scope.roster.in_tokens(phrase):
            return False
        for token in last:
            if token.formal and token.symbol and self.scope.by_symbol(token.symbol):
                return bool(destination) or not self.scope.roster.of_instance(token.symbol)
        mention = prose_mention(last, self.scope, ())
        return bool(mention and (mention.variables or mention.outputs))

    def _objects(self, action: Action, phrase: Tokens, item: Tokens) -> list[AgentType]:
        roster, said = self.scope.roster, set(prose_words(phrase))
        near = phrase[: find(phrase, {"on", "near", "for", "by", "within", "per"}) or len(phrase)]
        if action is Action.REMOVE and SELF.intersection(prose_words(near)):
            return [self.function.owner]
        instances = [a for t in near if t.formal and t.symbol for a in roster.of_instance(t.symbol)]
        agents = roster.in_tokens(near) or instances[:1] or roster.in_tokens(near, any_font=True)
        agents = agents or [a for word in prose_words(near) for a in roster.by_part_of_name(word)]
        agents = agents or roster.in_tokens(tuple(token for token in item if token.depth))
        if agents or any(t.symbol and t.symbol.decorations for t in near):
            return list(dict.fromkeys(agents))
        if action is Action.CREATE:
            is_own_kind = bool(said & (NEWBORN - {stem("new")} | word_set("clone copy")))
        else:
            dies = any(token.word in _DYING for token in phrase)
            is_own_kind = (dies or not self.external) and not said & (OTHERS - {"agent"})
        return [self.function.owner] if is_own_kind else []

    def _record(self, action: Action, phrase: Tokens, agents: list[AgentType]) -> None:
        names_a_set = any(token.symbol and token.symbol.decorations for token in phrase)
        target = Mention(spell(phrase), formal=names_a_set, agents=agents)
        self.function.effects.append(Effect(self.external, action, target))
        _extend(self.function.creates if action is Action.CREATE else self.function.removes, agents)
        self.last_action = action

    def _endow_from(self, tokens: Tokens) -> None:
        for place, token in enumerate(tokens):
            is_listed = tokens[place - 1].word in ("with", "inheriting", "and")
            is_assigned = place + 1 < len(tokens) and tokens[place + 1].sign in _ASSIGNMENTS
            if token.formal and (is_listed or is_assigned):
                self._endow(bind_symbol(token, self.scope))

    def _is_for_newborn(self, target: Mention, subject: Tokens) -> bool:
        if not self.function.creates:
            return False
        scripts = target.symbol.scripts if target.symbol else ()
        said = {*prose_words(subject), *(stem(script) for script in scripts)}
        if "'" in scripts or any(script.endswith("'") for script in scripts) or said & NEWBORN:
            return True
        born = [
            variable for variable in target.variables if variable.owner in self.function.creates
        ]
        if not self.external or (target.variables and not born):
            return False
        return self.last_action is Action.CREATE or bool(self.newborn_indices.intersection(scripts))

    def _endow(self, target: Mention) -> None:
        target.variables = [v for v in target.variables if v.owner in self.function.creates]
        self.function.effects.append(Effect(self.external, Action.ENDOW, target))
        _extend(self.function.newborn_writes, target.variables)

    def _write(self, target: Mention, clues: Clues) -> None:
        function = self.function
        own = [variable for variable in target.variables if variable.owner is function.owner]
        if self.external:
            target.variables = self._written_elsewhere(target, own, clues)
            target.own = target.variables == own and bool(own) and _is_own(target, own[0], clues)
        elif own:
            target.variables, target.own = own, True
        function.effects.append(Effect(self.external, Action.WRITE, target))
        if self.external != target.own:
            _extend(
                function.external_writes if self.external else function.self_writes,
                target.variables,
            )

    def _written_elsewhere(
        self, target: Mention, own: list[Variable], clues: Clues
    ) -> list[Variable]:
        if named := clues.named(target):
            return named
        others = [variable for variable in target.variables if variable not in own]
        pool = others if others and self.function.owner.single else target.variables
        listing = [v for v in pool if plain_id(self.function.id) in v.writers]
        if any(variable in others for variable in listing):
            listing = [v for v in listing if v not in self.function.self_writes]
        pool = listing or others or own
        return (
            [variable for variable in pool if variable.owner in clues.nearby]
            or [variable for variable in pool if same_index(target, variable)]
            or pool
        )


def _is_own(target: Mention, variable: Variable, clues: Clues) -> bool:
    if variable.owner.single or clues.says_self:
        return True
    return same_index(target, variable) and not clues.says_others and not clues.agents


def _is_instance(token: Token, local: set[Symbol], scope: Scope) -> bool:
    symbol = token.symbol
    if symbol is None or scope.by_symbol(symbol):
        return False
    return symbol in local or (symbol.bare and symbol.base in "ijk")


def _opens_guard(tokens: Tokens) -> bool:
    leading = (t.word or t.sign for t in tokens if t.word not in _CONNECTIVES)
    return next(leading, "") in _GUARDS


def _extend(known: list[T], more: list[T]) -> None:
    known += [item for item in more if item not in known]
