"""r13: a function changes others only through their state, their birth or their death."""

from collections.abc import Iterator

from visa_agent.rules.context import Context, place, quote
from visa_agent.rules.report import Finding, Place
from visa_agent.rules.rule import Example, Rule
from visa_agent.spec import vocabulary
from visa_agent.spec.bound import Action, Effect, Function, Mention


def check(context: Context) -> Iterator[Finding]:
    for function in context.bound.functions:
        at = place("T4", function.index, "external_effect")
        for effect in function.effects:
            if effect.external and effect.action is Action.WRITE:
                yield from _write(context, at, function, effect.target)
            elif effect.external and effect.action is not Action.ENDOW:
                yield from _birth_or_death(context, at, effect)


def _write(context: Context, at: Place, function: Function, target: Mention) -> Iterator[Finding]:
    if not target.bound:
        yield context.unbound(at, target, "T2")
    elif not target.variables:
        kind = "an output of T6b, not" if target.outputs else "not"
        message = f"{quote(target.text)} is {kind} a variable of another agent."
        fix = "Name the T2 variable that changes, or drop the entry. T6b records outputs itself."
        yield context.fail(at, message, fix, place("T2"))
    elif target.own:
        message = f"{quote(target.text)} is the acting {function.owner.name}'s own variable."
        peers = "" if function.owner.single else ", or index it by j if another instance is meant"
        yield context.fail(at, message, f"Move it to Self-state update{peers}.")
    yield from context.exogenous_writes(at, function, target)


def _birth_or_death(context: Context, at: Place, effect: Effect) -> Iterator[Finding]:
    if not effect.target.agents:
        report = context.fail if effect.target.formal else context.undecided
        message = f"{quote(effect.target.text)} names no type of T1."
        yield report(at, message, "Name the type, or write `Remove self`.", place("T1"))
    for agent in effect.target.agents:
        if not agent.variable_quantity:
            fixed = vocabulary.quantity_varies(agent.row.quantity) is False
            yield (context.fail if fixed else context.undecided)(
                at,
                f"It {effect.action}s {agent.name}, whose Quantity in T1 is not variable.",
                "Make the Quantity a variable $n$, or drop the entry.",
                place("T1", agent.index, "quantity"),
            )


RULE = Rule(
    id="r13",
    name="External effects",
    needs={"T1": ("quantity",), "T2": ("symbol", "type"), "T4": ("external_effect",)},
    reading=(
        "Every External effect is a write to an endogenous variable of another agent, or the "
        "creation or removal of an instance of a variable-quantity type."
    ),
    details=(
        "Another agent is another instance, of the same type or not. Filling in a newborn's "
        "variables, exogenous ones included, is part of creating it."
    ),
    example=Example(
        "T4",
        "f2",
        "external_effect",
        failing=r"$b \leftarrow b - h_i$; $P \leftarrow P - 1$",
        passing=r"if $P > 0$: $b \leftarrow b - h_i$",
    ),
    check=check,
    subjects=("T4",),
)
