"""How many of a task's known causes an arm had listed as doubts. A separate request labels it."""

from visa_agent.llm import Conversation, NoUsableReply
from visa_agent.spec.model import Strict

STEP = "baseline/foresight"


class Labels(Strict):
    doubt_for_each_cause: list[int]


def foreseen(causes: list[str], doubts: list[str], conversation: Conversation) -> int | None:
    """None if nobody can label them. The request does not say which arm wrote the doubts."""
    if not (causes and doubts):
        return 0

    def problems(reply: Labels) -> list[str]:
        numbers = reply.doubt_for_each_cause
        is_sound = len(numbers) == len(causes) and all(0 <= one <= len(doubts) for one in numbers)
        return [] if is_sound else [f"Give {len(causes)} numbers, each from 0 to {len(doubts)}."]

    inputs = {"causes": causes, "doubts": doubts}
    try:
        reply = conversation.ask_if_possible(STEP, Labels, inputs=inputs, verify=problems)
    except NoUsableReply:
        return None
    return sum(map(bool, reply.doubt_for_each_cause)) if reply else None
