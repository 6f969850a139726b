"""Binds the write cells of T4: what a function writes, creates and removes."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import takewhile

from visa_agent.spec.bound import Action, Effect, Function, Mention, Variable
from visa_agent.spec.lifecycle import DESTINATIONS, Change, population_change
from visa_agent.spec.literals import binders
from visa_agent.spec.mentions import bind_symbol, defined_in, equation_tokens
from visa_agent.spec.reads import PREPOSITIONS, prose_mention
from visa_agent.spec.roster import prose_words
from visa_agent.spec.statements import DENIALS, GUARDS, Statement, clauses, opening_word, statements
from visa_agent.spec.symbol_table import NEWBORN, RESERVED_INDICES, Scope
from visa_agent.spec.symbols import Symbol
from visa_agent.spec.tokens import ASSIGNMENTS, Kind, Token, Tokens, find, spell, tokenise
from visa_agent.spec.variable_owner import (
    Clues,
    clause_clues,
    item_clues,
    picks_another_instance,
    same_index,
    strip_remarks,
)
from visa_agent.spec.words import is_empty, plain_id, stem, word_set

_COLLECTING = word_set("add append insert push remove delete drop pop subtract deduct")
_CHANGING = word_set("goes go up down rise fall raise lower grow shrink reduce becomes")
_CITING = {"via", "see", "by", "as", "in", "per", "and"}
_END_OF_TARGETS = PREPOSITIONS | GUARDS | {":"}


def read_effects(function: Function, scope: Scope) -> Tokens:
    """Fill in a function's effects. Returns the rest of its write cells: guards and formulas."""
    cells = (function.row.self_update, function.row.external_effect)
    reader = _Reader(function, scope, _uses(tuple(t for cell in cells for t in tokenise(cell))))
    for cell in cells:
        if not is_empty(cell):
            reader.read_cell(cell)
        reader.external, reader.has_assigned = True, False
    _summarise(function)
    return tuple(reader.rest)


def _uses(tokens: Tokens) -> Counter[Symbol]:
    """How often each symbol occurs other than as the target of an assignment."""
    following = (*(token.sign for token in tokens[1:]), "")
    pairs = zip(tokens, following, strict=False)
    return Counter(
        token.symbol for token, sign in pairs if token.symbol and sign not in ASSIGNMENTS
    )


def _verbs(subject: Tokens) -> Tokens:
    """The words that lead a statement, of which `It also adds` has three."""
    return tuple(takewhile(lambda token: token.word not in ("", *DESTINATIONS), subject[:3]))


def _summarise(function: Function) -> None:
    def variables(effects: list[Effect]) -> list[Variable]:
        return list(dict.fromkeys(v for effect in effects for v in effect.target.variables))

    writes = [effect for effect in function.effects if effect.action is Action.WRITE]
    function.self_writes = variables([e for e in writes if e.target.own and not e.external])
    function.external_writes = variables([e for e in writes if e.external and not e.target.own])
    function.newborn_writes = variables([e for e in function.effects if e.action is Action.ENDOW])


@dataclass
class _Reader:
    function: Function
    scope: Scope
    uses: Counter[Symbol]
    external: bool = False
    has_assigned: bool = False
    rest: list[Token] = field(default_factory=list)
    clues: Clues = field(default_factory=Clues)
    ongoing: Action | None = None
    """The creation or removal that the clause is describing."""
    newborn_indices: set[str] = field(default_factory=set)
    written: set[Variable] = field(default_factory=set)

    def read_cell(self, cell: str) -> None:
        effects, tokens = self.function.effects, tokenise(cell)
        known = len(effects)
        if all(
            token.kind is Kind.EQUATION or token.word in _CITING or token.sign for token in tokens
        ):
            self._read_equations(tokens)
        else:
            for clause in clauses(cell):
                self._read_clause(clause)
        # A cell that says something must not pass for one that says nothing.
        if len(effects) == known and not any(token.word in DENIALS for token in tokens):
            effects.append(Effect(self.external, Action.WRITE, Mention(spell(tokens), False)))

    def _read_equations(self, tokens: Tokens) -> None:
        """A cell that only cites equations writes what they assign, as far as fits its column."""
        cited = (self.scope.equation(t.text) for t in tokens if t.kind is Kind.EQUATION)
        for equation in filter(None, cited):
            latex = equation_tokens(equation.latex)
            assigned = defined_in(latex)
            for token in {t.symbol: t for t in latex if t.symbol in assigned}.values():
                target = bind_symbol(token, self.scope)
                is_own = any(
                    variable.owner is self.function.owner
                    and not picks_another_instance(target, variable)
                    for variable in target.variables
                )
                if target.variables and is_own != self.external:
                    self._write(target, Clues())

    def _read_clause(self, clause: Tokens) -> None:
        self.clues, self.ongoing = clause_clues(clause, self.scope), None
        for statement in statements(clause, self.scope, self.has_assigned):
            self._read_heading(statement.heading)
            if not statement.action:
                continue
            owner = self.function.owner
            change = population_change(
                statement.action, owner, self.scope, self.external, self.ongoing
            )
            if change:
                self._read_change(change, statement.action[len(change.phrase) :])
            else:
                self._read_write(statement)

    def _set_aside(self, tokens: Tokens) -> None:
        self.rest += (*tokens, Token(Kind.OPERATOR, ";"))

    def _read_heading(self, heading: Tokens) -> None:
        self._set_aside(heading)
        if NEWBORN.intersection(prose_words(heading)) and self.function.creates:
            self.ongoing = Action.CREATE
        if heading and opening_word(heading) not in ("if", "when", "unless"):
            self.clues = item_clues(heading, self.clues, self.scope)

    def _read_change(self, change: Change, details: Tokens) -> None:
        names_a_set = any(token.symbol and token.symbol.decorations for token in change.phrase)
        target = Mention(spell(change.phrase), formal=names_a_set, agents=change.agents)
        self.function.effects.append(Effect(self.external, change.action, target))
        changed = self.function.creates if change.action is Action.CREATE else self.function.removes
        changed += [agent for agent in change.agents if agent not in changed]
        self.ongoing = change.action
        self._set_aside(details)
        if change.action is Action.CREATE:
            self.newborn_indices.update(
                s for t in change.phrase if t.symbol for s in t.symbol.subscripts
            )
            for place, token in enumerate(details[:-1]):
                if token.formal and details[place + 1].sign in ASSIGNMENTS:
                    self._endow(bind_symbol(token, self.scope))

    def _read_write(self, statement: Statement) -> None:
        action = statement.action
        arrow = find(action, ASSIGNMENTS)
        self.has_assigned = self.has_assigned or arrow is not None
        subject = strip_remarks(action[:arrow])
        destination = find(subject, DESTINATIONS)
        if destination and any(stem(token.word) in _COLLECTING for token in _verbs(subject)):
            subject = subject[destination + 1 :]
        head = subject[: find(subject, _END_OF_TARGETS) or len(subject)]
        in_head = set(map(id, head))
        clues = item_clues(action[:arrow], self.clues, self.scope, statement.agents)
        clues.nearby = self.scope.roster.in_tokens(action) or clues.nearby
        targets = self._targets(action, subject, head)
        is_working = arrow and all(self._is_working_value(target, action) for target in targets)
        if is_working or (arrow is None and self._goes_on(head, targets)):
            self._set_aside(action)
            return
        self._set_aside(tuple(token for token in action if id(token) not in in_head))
        for target in targets:
            if self._is_for_newborn(target, action[:arrow]):
                self._endow(target)
            else:
                self._write(target, clues)

    def _targets(self, action: Tokens, subject: Tokens, head: Tokens) -> list[Mention]:
        indices = {*binders(action), *map(Symbol, RESERVED_INDICES)} if len(head) > 1 else set()
        named = [bind_symbol(token, self.scope) for token in head if token.formal]
        if symbols := [m for m in named if m.variables or not (m.agents or m.symbol in indices)]:
            return symbols
        among = self.scope.roster.in_tokens(subject) if self.external else [self.function.owner]
        phrase = prose_mention(subject, self.scope, among)
        if phrase and not phrase.bound:
            nouns = tuple(token for token in head if stem(token.word) not in _CHANGING)
            phrase = prose_mention(nouns, self.scope, among)
        if phrase and (phrase.variables or phrase.outputs):
            return [phrase]
        # `position ($x_{i,t}$, $y_{i,t}$)`: the symbols say what the words mean.
        remark = [token for token in action[: find(action, ASSIGNMENTS)] if token.depth]
        if any(t.formal for t in remark) and all(t.formal or t.sign == "," for t in remark):
            return [bind_symbol(token, self.scope) for token in remark if token.formal]
        return named if len(head) == 1 and named else [Mention(spell(subject or action), False)]

    def _goes_on(self, head: Tokens, targets: list[Mention]) -> bool:
        """`and falls by C` and `floored at 0` say more of the write before them."""
        earlier = self.function.effects[-1:]
        if not (earlier and earlier[0].external == self.external and earlier[0].target.variables):
            return False
        words = [token.word for token in head]
        is_verb = len(words) == 1 and (words[0].endswith("ed") or stem(words[0]) in _CHANGING)
        return (is_verb or words == ["it"]) and not any(target.bound for target in targets)

    def _is_working_value(self, target: Mention, action: Tokens) -> bool:
        """The `u` of `u ∼ U(0, 1); x ← x + u`: undeclared, timeless and used by another entry."""
        if target.bound or target.symbol is None or not target.symbol.bare:
            return False
        return self.uses[target.symbol] > _uses(action)[target.symbol]

    def _is_for_newborn(self, target: Mention, subject: Tokens) -> bool:
        creates = self.function.creates
        if not creates:
            return False
        scripts = set(target.symbol.scripts if target.symbol else ())
        of_name = {s for v in target.variables if v.symbol for s in v.symbol.scripts}
        said = {*map(stem, scripts - of_name), *prose_words(subject)}
        if target.variables and not any(variable.owner in creates for variable in target.variables):
            return False
        # `new $x_i$` is a new value, not a new agent's.
        if said & NEWBORN and (self.external or "new" not in prose_words(subject)):
            return True
        if not self.external:
            return False
        is_primed = any(script.endswith("'") for script in scripts)
        return is_primed or self.ongoing is Action.CREATE or bool(self.newborn_indices & scripts)

    def _endow(self, target: Mention) -> None:
        target.variables = [v for v in target.variables if v.owner in self.function.creates]
        self.function.effects.append(Effect(self.external, Action.ENDOW, target))

    def _write(self, target: Mention, clues: Clues) -> None:
        own = [variable for variable in target.variables if variable.owner is self.function.owner]
        if self.external:
            target.variables = self._written_elsewhere(target, own, clues)
            target.own = bool(own) and target.variables == own and _is_own(target, own[0], clues)
        elif own:
            target.variables, target.own = own, True
            self.written.update(own)
        self.function.effects.append(Effect(self.external, Action.WRITE, target))

    def _written_elsewhere(
        self, target: Mention, own: list[Variable], clues: Clues
    ) -> list[Variable]:
        """Where the cell does not say whose, the T2 rows that list this function do."""
        if named := clues.named(target):
            return named
        others = [variable for variable in target.variables if variable not in own]
        pool = others if others and self.function.owner.single else target.variables
        listing = [variable for variable in pool if plain_id(self.function.id) in variable.writers]
        if any(variable not in own for variable in listing):
            listing = [variable for variable in listing if variable not in self.written]
        pool = listing or [v for v in pool if v.owner in clues.nearby] or others or own
        return (
            [variable for variable in pool if variable.owner in clues.nearby]
            or [variable for variable in pool if same_index(target, variable)]
            or pool
        )


def _is_own(target: Mention, variable: Variable, clues: Clues) -> bool:
    if variable.owner.single or clues.says_self:
        return True
    return same_index(target, variable) and not clues.says_others and not clues.agents
