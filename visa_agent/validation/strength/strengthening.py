"""Asks for T8 rows that would catch the surviving faults. The request holds nothing from a run."""

from dataclasses import dataclass

from visa_agent.authoring.listing import number_lines
from visa_agent.authoring.provenance import find_faults
from visa_agent.base.decoding import read_text
from visa_agent.base.folder import MAX_STORED_BYTES, RunFolder
from visa_agent.base.progress import Progress
from visa_agent.codegen.examining import Examiner
from visa_agent.llm import Conversation
from visa_agent.plan.criteria import Criterion
from visa_agent.plan.fidelity import plan_departures, unexcused
from visa_agent.plan.model import ExceptionPlan, ObservationPlan, ProbePlan, WatchPlan
from visa_agent.plan.resolve import resolve
from visa_agent.plan.stage import plan_content
from visa_agent.sandbox import Sandbox
from visa_agent.spec.binding import bind
from visa_agent.spec.formats import parse_markdown, to_markdown
from visa_agent.spec.model import Strict, ValidationRow
from visa_agent.validation.strength.findings import Strength
from visa_agent.variants import Unfit, Version, open_version
from visa_agent.variants.briefing import identity
from visa_agent.variants.checking import new_findings
from visa_agent.variants.installing import adopt_version

ATTEMPTS = 4
_LEVELS = ("agent", "model", "output")


class Strengthening(Strict):
    """Further rows of T8, and what the plan needs in order to test them."""

    rows: list[ValidationRow]
    criteria: list[Criterion]
    """One for each new row."""
    watches: list[WatchPlan] = []
    observations: list[ObservationPlan] = []
    probes: list[ProbePlan] = []
    assumptions: list[str] = []
    exceptions: list[ExceptionPlan] = []


def strengthen(
    folder: RunFolder,
    strength: Strength,
    conversation: Conversation,
    sandbox: Sandbox,
    progress: Progress,
) -> list[str] | None:
    """The IDs of the rows that were added. None if nobody could be asked."""
    if not strength.survivors and len(strength.outcomes) == strength.planted:
        return []
    base = open_version(folder)
    source = read_text(folder.source, MAX_STORED_BYTES) if folder.source.exists() else ""
    proposal = _Proposal(folder, base, source, sandbox, progress)
    progress.stage("Asking for stronger T8 rows")
    reply = conversation.ask_if_possible(
        "visa-code/strengthen",
        Strengthening,
        inputs=identity(base),
        context={
            "source": number_lines(source) if source else "",
            "tables": to_markdown(base.spec),
            "plan": plan_content(base.plan),
            "survivors": [
                f"{one.function}: {one.change}" for one in strength.survivors if not one.held_out
            ],
        },
        verify=proposal.problems,
        attempts=ATTEMPTS,
    )
    if reply is None:
        return None
    added = [row.id for row in reply.rows]
    folder.record(strengthened=[*(folder.recall("strengthened") or []), *added])
    adopt_version(folder, proposal.version(reply), conversation, sandbox, progress)
    return added


@dataclass(frozen=True)
class _Proposal:
    folder: RunFolder
    base: Version
    source: str
    sandbox: Sandbox
    progress: Progress

    def version(self, reply: Strengthening) -> Version:
        base = self.base
        rows = [*(base.spec.validation or []), *reply.rows]
        spec = parse_markdown(to_markdown(base.spec.model_copy(update={"validation": rows})))
        # The rows are ours whatever they cite, so a citation that fails is only relabelled.
        unfounded = find_faults(spec, self.source) if self.source else []
        unfounded_ids = [one.label for one in unfounded if one.field == "validation"]
        for row in (spec.validation or [])[-len(reply.rows) :]:
            if row.id in unfounded_ids or not (self.source and row.provenance):
                row.provenance = "assumed"
        parts = (name for name in Strengthening.model_fields if name != "rows")
        added = {name: [*getattr(base.plan, name), *getattr(reply, name)] for name in parts}
        blueprint, problems = resolve(base.plan.model_copy(update=added), bind(spec))
        if new := [one for one in problems if one not in base.departures]:
            raise Unfit(new)
        return Version(blueprint, base.bodies, base.target, problems)

    def problems(self, reply: Strengthening) -> list[str]:
        if not reply.rows:
            return ["Give at least one row."]
        taken = {row.id for row in self.base.spec.validation or []}
        problems = [f"{row.id}: that ID is taken" for row in reply.rows if row.id in taken]
        problems += [
            f"{row.id}: its level must be Agent, Model or Output"
            for row in reply.rows
            if row.level.lower() not in _LEVELS
        ]
        problems += [
            f"{one.id}: give checks and no `manual`, since only code can catch a planted fault"
            for one in reply.criteria
            if one.manual.strip() or not one.checks
        ]
        try:
            version = None if problems else self.version(reply)
        except Unfit as unfit:
            return unfit.problems
        return problems if version is None else self._unfaithful(version) or self._faults(version)

    def _unfaithful(self, version: Version) -> list[str]:
        before = {one.label for one in plan_departures(self.base.blueprint)}
        departures = unexcused(plan_departures(version.blueprint))
        return new_findings(version.spec, self.base.spec) + [
            str(one) for one in departures if one.label not in before
        ]

    def _faults(self, version: Version) -> list[str]:
        """Only whether it runs. What the new rows find is never sent back."""
        examiner = Examiner(
            self.folder, version.blueprint, version.target, self.sandbox, self.progress
        )
        faults, _ = examiner.findings(version.target.render(version.blueprint, version.bodies))
        return [str(fault) for fault in faults if not fault.function]
