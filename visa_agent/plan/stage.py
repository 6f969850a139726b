"""The plan stage: ask for a plan, check it, and freeze it as plan.json."""

from pathlib import Path
from typing import Any

from pydantic import ValidationError

from visa_agent.base.errors import VisaError
from visa_agent.base.files import digest_json, write_json
from visa_agent.base.folder import RunFolder, read_stored_json
from visa_agent.base.progress import Progress
from visa_agent.llm import Conversation, NoUsableReply
from visa_agent.llm.provider import NobodyToAsk
from visa_agent.plan.blueprint import Blueprint
from visa_agent.plan.data_files import FilesAtHand
from visa_agent.plan.fidelity import plan_departures, unexcused
from visa_agent.plan.model import Plan
from visa_agent.plan.resolve import resolve
from visa_agent.plan.spec_faults import ProposedPlan, send_back
from visa_agent.rules import CheckReport
from visa_agent.spec.binding import bind
from visa_agent.spec.bound import BoundSpec
from visa_agent.spec.formats import to_markdown
from visa_agent.spec.model import Spec

ATTEMPTS = 4


def without_provenance(spec: Spec) -> Spec:
    """The spec as later stages see it: they have no source for line numbers to point into."""
    content = spec.content()
    for table in content.values():
        for row in table if isinstance(table, list) else []:
            row.pop("provenance", None)
    return Spec.model_validate(content)


def spec_digest(spec: Spec) -> str:
    return digest_json(without_provenance(spec).content())


def plan_content(plan: Plan) -> dict[str, Any]:
    return plan.model_dump(mode="json", exclude_defaults=True)


def behaviour_digest(plan: Plan) -> str:
    """Of the parts that a project's runs depend on."""
    remarks = {"criteria", "assumptions", "exceptions"}
    return digest_json(plan.model_dump(mode="json", exclude_defaults=True, exclude=remarks))


def read_plan(path: Path) -> Plan:
    try:
        return Plan.model_validate(read_stored_json(path))
    except ValidationError as error:
        problems = [f"{'.'.join(map(str, one['loc']))}: {one['msg']}" for one in error.errors()]
        raise VisaError(_listed(f"{path} is not a valid plan", problems)) from None


def is_edited(folder: RunFolder, plan: Plan) -> bool:
    return digest_json(plan_content(plan)) != (folder.recall("plan") or {}).get("frozen")


def model_digest(spec: Spec) -> str:
    """Of the spec without its tests and remarks, which no run depends on."""
    return spec_digest(spec.model_copy(update={"validation": None, "assumptions": []}))


def freeze(folder: RunFolder, spec: Spec, plan: Plan | None) -> None:
    """Note which spec plan.json is for, and what it held. With no `plan` it counts as edited."""
    frozen = digest_json(plan_content(plan)) if plan else "edited"
    folder.record(plan={"spec": spec_digest(spec), "model": model_digest(spec), "frozen": frozen})


def make_plan(
    spec: Spec,
    report: CheckReport,
    folder: RunFolder,
    conversation: Conversation,
    progress: Progress,
    files: FilesAtHand,
) -> Blueprint:
    """A plan that is already there, the user's edits included, stands until the spec changes."""
    bound = bind(spec)
    made_for = (folder.recall("plan") or {}).get("spec")
    if folder.plan.exists() and made_for in (None, spec_digest(spec)):
        blueprint, problems = resolve(read_plan(folder.plan), bound, report.blockers)
        if problems:
            raise VisaError(_listed(f"{folder.plan} does not fit {folder.spec}", problems))
        return blueprint

    progress.stage("Planning")
    plan = _ask_for_plan(bound, report, folder, conversation, files)
    _keep_edited_plan(folder, progress)
    write_json(folder.plan, plan.model_dump(mode="json"))
    freeze(folder, spec, plan)
    return resolve(plan, bound, report.blockers)[0]


def _ask_for_plan(
    bound: BoundSpec,
    report: CheckReport,
    folder: RunFolder,
    conversation: Conversation,
    files: FilesAtHand,
) -> Plan:
    """If every sound plan departs from the spec, the closest stands, and that is reported."""
    seen = without_provenance(bound.spec)
    sound: list[tuple[int, Plan]] = []

    def problems_of(reply: ProposedPlan) -> list[str]:
        if reply.spec_faults:
            return send_back(folder, bound.spec, reply.spec_faults)
        proposed = reply.as_plan()
        blueprint, problems = resolve(proposed, bound, report.blockers)
        if problems:
            return problems
        departures = unexcused(plan_departures(blueprint))
        objections = [*map(str, departures), *files.problems(proposed)]
        sound.append((len(objections), proposed))
        return objections

    try:
        return conversation.ask(
            "visa-code/plan",
            ProposedPlan,
            inputs={"spec": seen.content()},
            context={
                "tables": to_markdown(seen),
                "bound": bound,
                "blockers": report.blockers,
                "data_files": files.descriptions(),
                "earlier": _earlier_plan(folder),
            },
            verify=problems_of,
            attempts=ATTEMPTS,
        ).as_plan()
    except (NoUsableReply, NobodyToAsk):
        if not sound:
            raise
        return min(reversed(sound), key=lambda scored: scored[0])[1]


def _earlier_plan(folder: RunFolder) -> dict[str, Any] | None:
    """Shown to the model, so that a small change to the spec makes a small change to the plan."""
    try:
        return plan_content(read_plan(folder.plan))
    except VisaError:
        return None


def _keep_edited_plan(folder: RunFolder, progress: Progress) -> None:
    try:
        if not folder.plan.exists() or not is_edited(folder, read_plan(folder.plan)):
            return
    except VisaError:
        pass
    number = len(list(folder.root.glob("plan.edited-*.json"))) + 1
    while (kept := folder.root / f"plan.edited-{number}.json").exists():
        number += 1
    folder.plan.rename(kept)
    progress.warn(f"The spec changed, so there is a new plan. Your edited one is now {kept}.")


def _listed(heading: str, problems: list[str]) -> str:
    return heading + ":" + "".join(f"\n  - {problem}" for problem in problems[:20])
