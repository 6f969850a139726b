"""Warnings about what functions read and write, beyond what the rules ask."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from visa_agent.rules.context import Context, describe, listing, place, quote
from visa_agent.rules.report import Finding
from visa_agent.spec import vocabulary
from visa_agent.spec.bound import Action, AgentType, Function, Mention, Variable
from visa_agent.spec.mentions import defined_in, equation_tokens
from visa_agent.spec.symbols import Symbol
from visa_agent.spec.tokens import tokenise
from visa_agent.spec.variable_owner import picks_another_instance
from visa_agent.spec.words import cited_ids, plain_id


def unlisted_reads(context: Context) -> Iterator[Finding]:
    for function in context.bound.functions:
        listed = {*function.reads, *function.self_writes, *function.external_writes}
        listed.update(function.newborn_writes)
        assigned = _assigned(function)
        # A symbol that several types declare may be any of them: report only what none explains.
        unlisted = [
            mention.variables[0]
            for mention in function.implied
            if mention.variables
            and mention.symbol
            and not _sets_newborn(mention, function, assigned)
            and listed.isdisjoint(context.scope.by_symbol(mention.symbol) or mention.variables)
        ]
        hidden = [
            variable
            for variable in unlisted
            if variable.owner is not function.owner
            and (function.owner, variable) not in context.granted
        ]
        if unlisted:
            unseen = f" T3 does not grant {listing(map(describe, hidden))}." if hidden else ""
            yield context.warn(
                "unlisted-read",
                place("T4", function.index, "decision_basis"),
                f"{function.id} uses {listing(quote(variable.label) for variable in unlisted)} in "
                f"an equation or formula but not in its Decision basis.{unseen}",
                "List every variable that the function reads.",
                *(context.sensing_cell(function.owner, variable.owner) for variable in hidden),
            )


def _assigned(function: Function) -> set[Symbol]:
    formulas = [equation_tokens(equation.latex) for equation in function.equations]
    targets = set()
    for tokens in (*formulas, tokenise(function.row.external_effect)) if function.creates else ():
        targets |= defined_in(tokens)
        targets |= {a.symbol for a, b in pairwise(tokens) if a.symbol and b.sign in ("←", "=", "∼")}
    return targets


def _sets_newborn(mention: Mention, function: Function, assigned: set[Symbol]) -> bool:
    """Giving a newborn its state is part of creating it, and no read."""
    is_anothers = not mention.own or "'" in mention.text
    is_created = any(variable.owner in function.creates for variable in mention.variables)
    return is_anothers and is_created and mention.symbol in assigned


def dataset_reads(context: Context) -> Iterator[Finding]:
    for function in context.bound.functions:
        cell = function.row.decision_basis
        names = [token.text for token in tokenise(cell) if token.word]
        if cited := cited_ids(" ".join(names), context.datasets, "d"):
            absent = [name for name in cited if name not in context.datasets]
            lacking = f" T5 has no {listing(absent)}." if absent else ""
            yield context.warn(
                "dataset-read",
                place("T4", function.index, "decision_basis"),
                f"{function.id} reads {listing(cited)} directly.{lacking}",
                "Load the data into an exogenous variable through T6a, and read that.",
            )


def writes(context: Context) -> Iterator[Finding]:
    for function in context.bound.functions:
        for variable in (*function.self_writes, *function.external_writes):
            if (
                variable.endogenous
                and variable.writers
                and plain_id(function.id) not in variable.writers
            ):
                message = f"{function.id} writes {describe(variable)} but is not listed."
                at = place("T2", variable.index, "value")
                yield context.warn("unlisted-writer", at, message, f"Add {function.id}.")
        for effect in function.effects:
            target = effect.target
            if effect.external or effect.action is Action.ENDOW:
                continue
            of_peer = target.own and any(
                picks_another_instance(target, v) for v in target.variables
            )
            of_others = effect.action is Action.REMOVE and set(target.agents) - {function.owner}
            if of_peer or of_others or effect.action is Action.CREATE:
                at = place("T4", function.index, "self_update")
                message = f"{quote(target.text)} seems to concern another agent."
                yield context.warn("wrong-column", at, message, "Move it to External effect.")


def stale_counts(context: Context) -> Iterator[Finding]:
    counts: dict[AgentType, list[Variable]] = defaultdict(list)
    for variable in context.bound.variables:
        agent = variable.symbol and context.scope.roster.of_count(variable.symbol)
        if agent and variable.endogenous:
            counts[agent].append(variable)
    for function in context.bound.functions:
        for agent in (*function.creates, *function.removes):
            for count in counts[agent]:
                if count not in (*function.self_writes, *function.external_writes):
                    yield context.warn(
                        "stale-count",
                        place("T4", function.index, "external_effect"),
                        f"{function.id} changes the number of {agent.name} but does not write "
                        f"{quote(count.label)}.",
                        "Write the count there too, or read the size of the set instead.",
                        place("T2", count.index),
                    )


def sources(context: Context) -> Iterator[Finding]:
    if "value" in context.spec.absent_columns.get("T2", ()):
        return
    for variable in context.bound.variables:
        if not variable.endogenous and not vocabulary.is_input(variable.row.value):
            value = quote(variable.row.value or "---")
            message = f"{describe(variable)} is exogenous but its Value is {value}."
            fix = "Write Input and give its value in T6a, or make it endogenous."
            at = place("T2", variable.index, "value")
            yield context.warn("not-input", at, message, fix, context.supplied(variable))


LINTS = (unlisted_reads, dataset_reads, writes, stale_counts, sources)
