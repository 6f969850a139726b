"""The code stage: from a run folder's spec to its plan and project."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field

from visa_agent.base.errors import StageFailed
from visa_agent.base.files import write_json
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.codegen.built import Built, recall_built, remember_built
from visa_agent.codegen.examining import Examiner
from visa_agent.codegen.writing import DEFAULT_ROUNDS, Writer, interface_digest
from visa_agent.experiments.data import bind_data, bind_kept_data, files_at_hand, unbound_data
from visa_agent.llm import Conversation
from visa_agent.plan.fidelity import Departure, plan_departures, unexcused
from visa_agent.plan.fidelity.departure import render_departures
from visa_agent.plan.stage import behaviour_digest, make_plan, spec_digest
from visa_agent.rules import CheckReport, check_spec, render_text
from visa_agent.sandbox import Sandbox
from visa_agent.spec.formats import read_spec
from visa_agent.spec.model import Spec
from visa_agent.targets import Target
from visa_agent.targets.bodies import Fault, Hook, hooks
from visa_agent.targets.project import save_project
from visa_agent.targets.text import plain


@dataclass(frozen=True)
class CodeOptions:
    target: Target
    partial: bool = False
    data: Sequence[str] = ()
    rounds: int = DEFAULT_ROUNDS


@dataclass(frozen=True)
class CodeOutcome:
    folder: RunFolder
    report: CheckReport
    faults: list[Fault]
    repairs: int
    hooks: list[Hook]
    unbound_data: dict[str, str]
    assumptions: list[str]
    kept_edits: list[str]
    departures: list[Departure] = field(default_factory=list)
    """Of the plan and the bodies from the spec, with or without a stated reason."""

    @property
    def failed(self) -> bool:
        return bool(self.faults or unexcused(self.departures))

    def summary(self) -> str:
        state = f"{len(self.faults)} faults remain" if self.faults else "conforms to T3 and T4"
        state = "departs from the spec" if self.failed and not self.faults else state
        lines = [f"Project: {self.folder.project} ({state}; repair rounds: {self.repairs})"]
        lines += [f"  {fault}" for fault in self.faults]
        lines += render_departures(self.departures)
        if self.hooks or self.unbound_data:
            lines.append("Missing, and not invented (a trial run stops where it is first needed):")
            lines += [
                "  " + plain(f"{one.name}, for {one.function}: {one.reason}") for one in self.hooks
            ]
            lines += [f"  {name}: {reason}" for name, reason in self.unbound_data.items()]
        if self.assumptions:
            lines.append("The plan assumes:")
            lines += [f"  - {plain(assumption)}" for assumption in self.assumptions]
        return "\n".join(lines)


def require_consistent(spec: Spec, name: str, partial: bool) -> CheckReport:
    report = check_spec(spec)
    if report.passed < len(report.rules) and not partial:
        raise StageFailed(
            f"{name} passes {report.passed}/{len(report.rules)} rules, so no code was generated.\n"
            f"{render_text(report, name)}\n"
            "Mend it (`visa-agent check --repair` can help), or go ahead with --partial."
        )
    return report


def generate_code(
    folder: RunFolder,
    options: CodeOptions,
    conversation: Conversation,
    sandbox: Sandbox,
    progress: Progress,
) -> CodeOutcome:
    spec = read_spec(folder.spec)
    report = require_consistent(spec, str(folder.spec), options.partial)
    write_json(folder.check, report.model_dump(mode="json"))
    files = files_at_hand(spec, folder, options.data)
    blueprint = make_plan(spec, report, folder, conversation, progress, files)
    bind_data(folder, blueprint.plan, options.data, progress)
    bind_kept_data(folder, blueprint.plan, files, progress)
    language = options.target.language
    written = folder.recall("bodies") or {}
    earlier = written.get(language, [])
    examiner = Examiner(folder, blueprint, options.target, sandbox, progress)
    writer = Writer(
        blueprint, options.target, conversation, examiner, progress, earlier, may_mend_spec=True
    )
    built, interface = (
        recall_built(folder, spec_digest(spec), language),
        interface_digest(blueprint),
    )
    revised = (
        {b.function: b for b in built.bodies} if built and built.revised_for == interface else {}
    )
    draft = writer.write(options.rounds, revised)
    draft = draft if revised else writer.quickened(draft)
    bodies, revised_for = list(draft.bodies.values()), interface if revised else ""
    made = Built(spec=spec, plan=blueprint.plan, bodies=bodies, revised_for=revised_for)
    remember_built(folder, language, made)
    kept = save_project(folder, draft.files)
    for name in kept:
        progress.warn(f"You edited {name}, so it was kept. The new version is {name}.new.")
    open_hooks = list(hooks(blueprint, draft.bodies).values())
    folder.record(
        target=options.target.name,
        isolation=sandbox.name,
        hooks=[asdict(hook) for hook in open_hooks],
        bodies=written
        | {language: [b.model_dump(exclude_defaults=True) for b in draft.bodies.values()]},
        code={
            "plan": behaviour_digest(blueprint.plan),
            "repairs": draft.repairs,
            "faults": [asdict(fault) for fault in draft.faults],
        },
    )
    return CodeOutcome(
        folder,
        report,
        draft.faults,
        draft.repairs,
        open_hooks,
        unbound_data(folder, blueprint.plan),
        blueprint.plan.assumptions,
        kept,
        [*plan_departures(blueprint), *draft.departures],
    )
