"""r8: a type's Quantity varies exactly when functions create or remove its instances."""

from collections.abc import Iterator

from visa_agent.rules.context import Context, place, quote
from visa_agent.rules.report import Finding
from visa_agent.rules.rule import Example, Rule
from visa_agent.spec import vocabulary
from visa_agent.spec.bound import Action, AgentType, Effect, Function


def check(context: Context) -> Iterator[Finding]:
    changed: set[AgentType] = set()
    unclear = False
    for function in context.bound.functions:
        for effect in function.effects:
            if effect.action in (Action.CREATE, Action.REMOVE):
                changed.update(effect.target.agents)
                unclear = unclear or not effect.target.agents
                yield from _change(context, function, effect)
            elif effect.action is Action.WRITE and not effect.target.formal:
                unclear = unclear or not (effect.target.variables or effect.target.outputs)
    for agent in context.bound.agents:
        at = place("T1", agent.index, "quantity")
        if vocabulary.quantity_varies(agent.row.quantity) is None:
            message = f"{quote(agent.row.quantity or '---')} is neither plainly fixed nor variable."
            yield context.undecided(
                at, message, "Write $N = ...$ if it is fixed, $n$ if it varies."
            )
        elif agent.variable_quantity and agent not in changed:
            yield (context.undecided if unclear else context.fail)(
                at,
                f"The number of {agent.name} varies, but T4 does not plainly create or remove one.",
                f"Write `Create {agent.name}` or `Remove {agent.name}` as the External effect of "
                "the function that does so, or make the Quantity a fixed $N$.",
                place("T4"),
                place("T7a"),
                *(place("T4", function.index) for function in context.functions_of[agent]),
            )


def _change(context: Context, function: Function, effect: Effect) -> Iterator[Finding]:
    at = place("T4", function.index, effect.field)
    if not effect.target.agents:
        message = f"{quote(effect.target.text)} does not say which T1 type it {effect.action}s."
        yield context.undecided(at, message, "Name the type, or write `Remove self`.")
    for agent in effect.target.agents:
        if vocabulary.quantity_varies(agent.row.quantity) is False:
            yield context.fail(
                at,
                f"{function.id} {effect.action}s {agent.name}, whose Quantity is fixed.",
                "Make the Quantity a variable $n$, or drop the entry (set-up belongs in the "
                "Initialisation annex).",
                place("T1", agent.index, "quantity"),
                place("Initialisation"),
            )


RULE = Rule(
    id="r8",
    name="Population dynamics",
    needs={"T1": ("quantity",), "T4": ("self_update", "external_effect")},
    reading=(
        "A type of variable Quantity (`n`) is created or removed by some function. A type of "
        "fixed Quantity (`N`) by none."
    ),
    details=(
        "Any creation listed in T4 counts, set-up included. A count variable in T2 is not "
        "required; one that the creating function does not write gets a warning."
    ),
    example=Example(
        "T1", "Boat", "quantity", failing=r"$N_\mathcal{B} = 20$", passing=r"$n_\mathcal{B}$"
    ),
    check=check,
    subjects=("T1",),
)
