"""Warnings about names that one table uses and no other declares."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

from visa_agent.rules.blockers import cells_of
from visa_agent.rules.context import Context, listing, place, quote
from visa_agent.rules.report import Finding, Place
from visa_agent.spec.bound import Action, Mention
from visa_agent.spec.mentions import defined_in, equation_tokens, symbols_in
from visa_agent.spec.reads import PREPOSITIONS
from visa_agent.spec.symbol_table import RESERVED_INDICES
from visa_agent.spec.symbols import Symbol
from visa_agent.spec.tokens import Kind, Tokens, find, tokenise
from visa_agent.spec.words import cited_ids, is_empty, plain_id, stem, word_set, words

_PARAMETERS = word_set("probability chance rate factor threshold") | PREPOSITIONS


def _undeclared(context: Context, at: Place, mention: Mention, where: str = "") -> Finding:
    is_anothers = mention.symbol and context.scope.by_symbol(mention.symbol)
    guess = "" if is_anothers else context.suggestion(mention)
    message = f"{quote(mention.text)} is not declared{where}.{guess}"
    return context.warn("undeclared", at, message, "Correct it, or declare it.", place("T2"))


def sensed(context: Context) -> Iterator[Finding]:
    for entry in context.bound.sensing.values():
        at = place("T3", entry.index, entry.observed.name)
        if entry.observed.index is None:
            if context.spec.agents and entry.index == 0:
                message = f"The column {quote(entry.observed.name)} is not a type of T1."
                yield context.warn("undeclared", at, message, "Correct or delete it.", place("T1"))
        elif context.spec.variables:
            for mention in entry.mentions:
                if not (
                    mention.variables or mention.agents or mention.is_time
                ) and not _only_selects(context, mention, entry.text):
                    yield _undeclared(context, at, mention, f" for {entry.observed.name} in T2")


def _only_selects(context: Context, mention: Mention, cell: str) -> bool:
    """The `B_i` of `q_k for k = B_i` says which instance is seen, and is not what is seen."""
    tokens = tokenise(cell)
    asides = tokens[find(tokens, PREPOSITIONS | {":"}) or len(tokens) :]
    is_declared = mention.symbol and context.scope.by_symbol(mention.symbol)
    return bool(is_declared) and any(token.text == mention.text for token in asides)


def formulas(context: Context) -> Iterator[Finding]:
    """Symbols in equations and write cells that are neither declared nor defined on the spot."""
    if not context.spec.variables:
        return
    explained = _explained(context)
    for index, equation in enumerate(context.spec.equations):
        for mention in symbols_in(equation_tokens(equation.latex), context.scope):
            if _is_stray(mention, explained) and not _has_role(context, mention):
                yield _undeclared(context, place("Equations", index, "latex"), mention)
    for function in context.bound.functions:
        endowed = [effect.target for effect in function.effects if effect.action is Action.ENDOW]
        for mention in (*function.implied, *endowed):
            in_update = mention.text in function.row.self_update
            if _is_stray(mention, explained) and (
                in_update or mention.text in function.row.external_effect
            ):
                field = "self_update" if in_update else "external_effect"
                yield _undeclared(context, place("T4", function.index, field), mention)


def _explained(context: Context) -> set[tuple[str, frozenset[str]]]:
    """Local names: those that any equation defines, or that its description or a note mentions."""
    symbols: set[Symbol] = set()
    for equation in context.spec.equations:
        tokens = equation_tokens(equation.latex)
        symbols |= {*defined_in(tokens), *_introduced_in_words(tokens)}
        symbols |= {t.symbol for t in tokenise(equation.description) if t.symbol and t.formal}
    for note in context.spec.notes:
        if note.section in ("T4", "Equations"):
            symbols |= {t.symbol for t in tokenise(note.text) if t.symbol and t.formal}
    return {(symbol.spelled, symbol.decorations) for symbol in symbols}


def _introduced_in_words(tokens: Tokens) -> Iterator[Symbol]:
    """The letters of `each cell (x, y)` and `at a distance ρ`, but not of `with probability p`."""
    for at, token in enumerate(tokens[:-2]):
        if token.word in ("a", "an", "each", "every"):
            phrase = list(takewhile(lambda one: one.word, tokens[at + 1 : at + 4]))
            if phrase and _PARAMETERS.isdisjoint(stem(one.word) for one in phrase):
                after = tokens[at + 1 + len(phrase) :]
                listed = takewhile(lambda one: one.formal or one.sign in ("(", ","), after)
                yield from (one.symbol for one in listed if one.symbol and one.text.islower())


def _is_stray(mention: Mention, explained: set[tuple[str, frozenset[str]]]) -> bool:
    symbol = mention.symbol
    if mention.bound or symbol is None:
        return False
    return (symbol.spelled, symbol.decorations) not in explained


def _has_role(context: Context, mention: Mention) -> bool:
    """`b_{farm}` is the `b_i` of an instance that the equations or T2's names call the farm."""
    symbol = mention.symbol
    if not (symbol and symbol.subscripts and len(role := symbol.subscripts[0]) > 2):
        return False
    found = context.scope.by_symbol(replace(symbol, subscripts=("j", *symbol.subscripts[1:])))
    if not any(one.symbol and RESERVED_INDICES & set(one.symbol.subscripts) for one in found):
        return False
    return stem(role) in context.roles


def conditions(context: Context) -> Iterator[Finding]:
    spec = context.spec
    cells = [(place("T7a", i, "condition"), r.condition) for i, r in enumerate(spec.schedule or ())]
    cells += [
        (place("T7b", i, "condition"), r.condition) for i, r in enumerate(spec.termination or ())
    ]
    cells += [
        (place("T6a", i, "value"), r.value)
        for i, r in enumerate(spec.inputs or ())
        if "$" in r.value
    ]
    cells += [
        (place("T2", i, "initial"), r.initial)
        for i, r in enumerate(spec.variables or ())
        if "$" in r.initial
    ]
    cells += [(place("Scenarios", i, "settings"), r.settings) for i, r in enumerate(spec.scenarios)]
    for at, cell in cells if spec.variables else ():
        for mention in symbols_in(tokenise(cell), context.scope):
            if not mention.bound:
                yield _undeclared(context, at, mention)
    for index, row in enumerate(spec.termination or ()):
        tokens = tokenise(row.condition)
        compares = [p for p, token in enumerate(tokens) if token.sign in ("<", "=")]
        threshold = tokens[compares[-1] + 1 :] if compares else ()
        if threshold and all(token.word not in ("", "true", "false") for token in threshold):
            phrase = " ".join(token.text for token in threshold)
            if not context.scope.by_name(words(phrase)) and phrase not in context.scope.literals:
                yield _undeclared(context, place("T7b", index, "condition"), Mention(phrase, False))


def cited_equations(context: Context) -> Iterator[Finding]:
    for function in context.bound.functions:
        tokens = (token for cell in cells_of(function.row)[:-1] for token in tokenise(cell))
        cited = (token.text for token in tokens if token.kind is Kind.EQUATION)
        if unknown := [name for name in cited if context.scope.equation(name) is None]:
            message = f"The spec has no equation {listing(unknown)}."
            fix = "Add the equation, or correct the reference."
            at = place("T4", function.index)
            yield context.warn("undeclared", at, message, fix, place("Equations"))


def stop_logic(context: Context) -> Iterator[Finding]:
    known = {plain_id(row.id) for row in context.spec.termination or ()}
    logic = context.spec.termination_logic.replace("\\", " ")
    if unknown := [name for name in cited_ids(logic, known, "c") if name not in known]:
        message = f"The termination logic uses {listing(unknown)}, which T7b lacks."
        yield context.warn("undeclared", place("T7b"), message, "Add the row, or correct the ID.")


def schedule(context: Context) -> Iterator[Finding]:
    for function in context.bound.functions:
        if len(context.functions_by_id[plain_id(function.id)]) > 1:
            continue
        for at in context.scheduled(function):
            row = (context.spec.schedule or [])[at.index or 0]
            named = set(words(row.function))
            if named and function.row.name and not named >= set(words(function.row.name)):
                message = (
                    f"{function.id} is {quote(function.row.name)} in T4, not {quote(row.function)}."
                )
                cell = place("T7a", at.index, "function")
                yield context.warn(
                    "schedule-mismatch", cell, message, "Correct the name or the ID."
                )
            if not is_empty(row.agent) and function.owner not in context.scope.roster.known(
                row.agent
            ):
                message = f"{function.id} belongs to {function.owner.name} in T4."
                cell = place("T7a", at.index, "agent")
                yield context.warn(
                    "schedule-mismatch", cell, message, "Correct the agent or the ID."
                )


LINTS = (sensed, formulas, conditions, cited_equations, stop_logic, schedule)
