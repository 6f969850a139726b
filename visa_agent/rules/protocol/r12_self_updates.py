"""r12: a function updates only endogenous variables of its own agent."""

from collections.abc import Iterator

from visa_agent.rules.context import Context, declarations, listing, place, quote
from visa_agent.rules.report import Finding
from visa_agent.rules.rule import Example, Rule
from visa_agent.spec.bound import Action, Function, Mention


def check(context: Context) -> Iterator[Finding]:
    for function in context.bound.functions:
        for effect in function.effects:
            if not effect.external and effect.action is Action.WRITE:
                yield from _target(context, function, effect.target)


def _target(context: Context, function: Function, target: Mention) -> Iterator[Finding]:
    at = place("T4", function.index, "self_update")
    if not target.variables:
        if target.bound:
            message = f"{quote(target.text)} is not a variable of T2."
            fix = (
                f"Declare it in T2 as an endogenous variable of {function.owner.name}, or drop it."
            )
            yield context.fail(at, message, fix, place("T2"))
        else:
            yield context.unbound(at, target, "T2")
    elif not target.own:
        owners = listing(variable.owner.name for variable in target.variables)
        message = f"{quote(target.text)} belongs to {owners}, not to {function.owner.name}."
        fix = f"Move it to External effect, or declare it for {function.owner.name} in T2."
        yield context.fail(at, message, fix, place("T2"), *declarations(target.variables))
    else:
        yield from context.exogenous_writes(at, function, target)


RULE = Rule(
    id="r12",
    name="Self-state updates",
    needs={"T2": ("symbol", "type"), "T4": ("self_update",)},
    reading=(
        "Every variable written in Self-state update is an endogenous variable of the function's "
        "own agent."
    ),
    details=(
        "Only targets count: guards and right-hand sides are reads. `Remove self` may stand in "
        "this column or in External effect."
    ),
    example=Example(
        "T4",
        "f1",
        "self_update",
        failing=r"$b$ via Eq. (1); $K \leftarrow 0.99 K$",
        passing=r"if $b < K$: $b \leftarrow b + R b (1 - b / K)$",
    ),
    check=check,
    subjects=("T4",),
)
