"""r5: the diagonal of T3 says what peers see of each other."""

from collections.abc import Iterator

from visa_agent.rules.context import Context, place, quote
from visa_agent.rules.report import Finding
from visa_agent.rules.rule import Example, Rule
from visa_agent.spec.words import is_empty


def check(context: Context) -> Iterator[Finding]:
    for agent in context.bound.agents:
        if agent.passive:
            continue
        at = context.sensing_cell(agent, agent)
        entry = context.bound.sensing.get((agent, agent))
        text = entry.text.strip() if entry else ""
        if agent.single and not is_empty(text):
            yield context.fail(
                at,
                f"{agent.name} has no peers, being one, yet its diagonal is {quote(text)}.",
                r"Write $\emptyset$: an agent reads its own state without a grant.",
                place("T1", agent.index, "quantity"),
            )
        elif not agent.single and not text:
            yield context.fail(
                at,
                f"T3 does not say what one {agent.name} observes of another.",
                r"List those variables in the diagonal cell, or write $\emptyset$.",
                place("T1", agent.index, "quantity"),
            )


RULE = Rule(
    id="r5",
    name="Peer sensing",
    needs={"T1": ("quantity", "category"), "T3": ()},
    reading=(
        "An active type with several instances has a filled diagonal cell in T3: the variables "
        "that peers see, or `∅`. A type with one instance has `∅` there."
    ),
    details=(
        "This covers fixed as well as variable quantities above one. Passive types have no row "
        "and are skipped."
    ),
    example=Example("T3", "Lake", "Lake", failing="$b_t$", passing=r"$\emptyset$"),
    check=check,
    subjects=("T1",),
)
