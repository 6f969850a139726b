"""Carries the modeller's answers from the Assumptions annex into the tables."""

from visa_agent.authoring.changes import list_changes
from visa_agent.authoring.history import History, Result, Round, fingerprint
from visa_agent.authoring.listing import bullets, list_spec, number_lines
from visa_agent.authoring.named_cells import is_blank
from visa_agent.authoring.patching import malformed
from visa_agent.authoring.repair import patched_spec
from visa_agent.authoring.replies import Edit, Patch
from visa_agent.llm import Conversation
from visa_agent.rules import check_spec
from visa_agent.spec.model import Spec


def new_answers(spec: Spec, history: History) -> list[str]:
    """Answers that are not yet in the tables. One that was changed back counts as new."""
    latest = {
        answer.partition(": ")[0]: answer
        for past in history.rounds
        if past.purpose == "answers"
        for answer in past.findings
    }
    given = [
        f"{row.id or f'row {number}'}: {row.answer}"
        for number, row in enumerate(spec.assumptions, start=1)
        if not is_blank(row.answer)
    ]
    return [answer for answer in dict.fromkeys(given) if answer not in latest.values()]


def apply_answers(
    spec: Spec, answers: list[str], source: str, conversation: Conversation
) -> tuple[Round, Spec]:
    """An answer may reach any table, so every change is recorded and shown."""
    patch = conversation.ask(
        "visa-author/answers",
        Patch,
        inputs={"spec": spec.content()},
        context={
            "numbered_source": number_lines(source),
            "listing": list_spec(spec),
            "answered": bullets(answers),
        },
        verify=lambda patch: malformed(spec, patch.edits) or unexplained(spec, patch.edits),
    )
    updated = patched_spec(spec, patch.edits, source) if list_changes(spec, patch.edits) else spec
    return record_answers(spec, updated, answers, patch.edits), updated


def record_answers(spec: Spec, updated: Spec, answers: list[str], edits: list[Edit]) -> Round:
    return Round(
        purpose="answers",
        result=Result.KEPT,
        spec_before=fingerprint(spec),
        spec_after=fingerprint(updated),
        passed_before=check_spec(spec).passed,
        passed_after=check_spec(updated).passed,
        findings=answers,
        changes=list_changes(spec, edits),
    )


def unexplained(spec: Spec, edits: list[Edit]) -> list[str]:
    changes = list_changes(spec, edits)
    return [f"{change.place}: give a reason." for change in changes if not change.reason]
