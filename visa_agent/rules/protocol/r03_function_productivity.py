"""r3: every function changes something."""

from collections.abc import Iterator

from visa_agent.rules.context import Context, declarations, listing, place, quote
from visa_agent.rules.report import Finding
from visa_agent.rules.rule import Example, Rule
from visa_agent.spec.bound import Action, Effect


def check(context: Context) -> Iterator[Finding]:
    for function in context.bound.functions:
        if any(_is_productive(effect) for effect in function.effects):
            continue
        at = place("T4", function.index, "self_update")
        targets = [effect.target for effect in function.effects]
        related = (
            place("T2"),
            *declarations(variable for target in targets for variable in target.variables),
            *context.scheduled(function),
        )
        if vague := [target for target in targets if not target.bound and not target.formal]:
            message = f"{quote(vague[0].text)} may or may not be an endogenous variable."
            yield context.undecided(at, message, "Write the symbols of what changes.", *related)
            continue
        written = listing(quote(target.text) for target in targets)
        problem = f"writes no endogenous variable, only {written}" if targets else "writes nothing"
        fix = "List the endogenous variable that it updates, or remove it from T4 and T7a."
        yield context.fail(at, f"{function.id} {problem}.", fix, *related)


def _is_productive(effect: Effect) -> bool:
    if effect.action in (Action.CREATE, Action.REMOVE):
        return bool(effect.target.agents)
    return any(variable.endogenous for variable in effect.target.variables)


RULE = Rule(
    id="r3",
    name="Function productivity",
    needs={"T2": ("symbol", "type"), "T4": ("self_update", "external_effect")},
    reading=("Every function writes an endogenous variable, or creates or removes an instance."),
    details=(
        "A function that only removes its own agent is productive. One that writes only exogenous "
        "variables is not."
    ),
    example=Example("T4", "f1", "self_update", failing="---", passing="$b$ via Eq. (1)"),
    check=check,
    subjects=("T4",),
)
