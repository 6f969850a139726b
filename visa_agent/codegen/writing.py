"""Has the bodies written, tries them, and has what is wrong repaired, for a bounded time."""

import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from visa_agent.base.errors import VisaError
from visa_agent.base.progress import Progress
from visa_agent.codegen.trial import TRIAL_TICKS, try_scenarios
from visa_agent.experiments.replication import Blocked, Crashed, Runner
from visa_agent.llm import Conversation, NoUsableReply
from visa_agent.plan.blueprint import Blueprint
from visa_agent.plan.stage import plan_content, without_provenance
from visa_agent.sandbox import Sandbox, scratch_folder
from visa_agent.spec.formats import to_markdown
from visa_agent.targets import TRIAL_LIMITS, Target
from visa_agent.targets.bodies import SETUP, Bodies, Body, Fault, wanted_bodies
from visa_agent.targets.project import write_files

DEFAULT_ROUNDS = 4
_FAULTS_SHOWN = 3
_FAULTS_SENT = 60


@dataclass(frozen=True)
class Draft:
    bodies: dict[str, Body]
    files: dict[str, str]
    faults: list[Fault]
    repairs: int


@dataclass(frozen=True)
class Writer:
    blueprint: Blueprint
    target: Target
    conversation: Conversation
    sandbox: Sandbox
    progress: Progress
    data_folder: Path
    earlier: list[dict[str, str]]
    """The bodies that this folder's project was last made from, if any."""

    def write(self, rounds: int) -> Draft:
        """The first draft with no fault, or else the one with the fewest."""
        self.progress.stage("Writing the function bodies")
        drafts = [self._try(self._first_bodies(), repairs=0)]
        while drafts[-1].faults and len(drafts) <= rounds:
            latest = drafts[-1]
            self.progress.stage(
                f"Repair round {len(drafts)}: {len(latest.faults)} faults in the code"
            )
            try:
                bodies = latest.bodies | self._repaired(latest)
            except NoUsableReply:
                break
            except VisaError:
                for fault in latest.faults[:_FAULTS_SHOWN]:
                    self.progress.note(str(fault))
                raise
            if bodies == latest.bodies:
                break
            drafts.append(self._try(bodies, repairs=len(drafts)))
        return min(reversed(drafts), key=lambda draft: len(draft.faults))

    def _first_bodies(self) -> dict[str, Body]:
        return self._ask(
            "visa-code/bodies",
            {},
            {"earlier": self.earlier},
            required=wanted_bodies(self.blueprint),
        )

    def _repaired(self, draft: Draft) -> dict[str, Body]:
        bodies = [body.model_dump(exclude_defaults=True) for body in draft.bodies.values()]
        inputs = {"bodies": bodies, "round": draft.repairs + 1}
        return self._ask("visa-code/repair", inputs, {"faults": draft.faults[:_FAULTS_SENT]}, [])

    def _ask(
        self, step: str, inputs: dict[str, Any], context: dict[str, Any], required: list[str]
    ) -> dict[str, Body]:
        blueprint = self.blueprint
        spec = without_provenance(blueprint.bound.spec)
        reply = self.conversation.ask(
            step,
            Bodies,
            inputs={
                "spec": spec.content(),
                "interface": _interface(blueprint),
                "language": self.target.language,
                **inputs,
            },
            context={
                "tables": to_markdown(spec),
                "blueprint": blueprint,
                "scaffold": self.target.scaffold(blueprint),
                "wanted": wanted_bodies(blueprint),
                **context,
            },
            verify=lambda reply: self._problems(reply, required),
        )
        return {body.function: body for body in reply.bodies}

    def _problems(self, reply: Bodies, required: list[str]) -> list[str]:
        given = [body.function for body in reply.bodies]
        problems = [f"{name}: it has no body" for name in required if name not in given]
        for body in reply.bodies:
            if body.function not in wanted_bodies(self.blueprint):
                problem = f"not one of {', '.join(wanted_bodies(self.blueprint))}"
            elif given.count(body.function) > 1:
                problem = "it has more than one body"
            elif body.code.strip():
                problem = self.target.syntax_problem(body.code) or ""
            elif body.missing.strip():
                # Otherwise giving up would be a way to make any fault go away.
                problem = "" if required else "a repair needs code; it cannot declare a gap"
            else:
                problem = "" if body.function == SETUP else "its code is empty"
            if problem:
                problems.append(f"{body.function}: {problem}")
        return problems

    def _try(self, bodies: dict[str, Body], repairs: int) -> Draft:
        self.progress.stage("Checking the code against T3 and T4")
        files = self.target.render(self.blueprint, bodies)
        with scratch_folder() as project:
            write_files(project, files)
            for dataset in self.blueprint.plan.datasets:
                for name in (f"{dataset.id}.json", f"{dataset.id}.csv"):
                    if (self.data_folder / name).is_file():
                        (project / "data").mkdir(exist_ok=True)
                        shutil.copy(self.data_folder / name, project / "data")
            faults = self.target.inspect(project, self.blueprint, self.sandbox)
            return Draft(bodies, files, faults or self._trial(project), repairs)

    def _trial(self, project: Path) -> list[Fault]:
        self.progress.stage(f"Trial run of up to {TRIAL_TICKS} ticks")
        program = self.target.program(project, self.sandbox, self.progress)
        runner = Runner(program, self.sandbox, TRIAL_LIMITS)
        try:
            ticks = try_scenarios(runner, list(self.blueprint.scenarios))
        except Blocked:
            return []
        except Crashed as crash:
            if crash.limit:
                return [Fault("", f"A trial of {TRIAL_TICKS} ticks did not end. {crash.limit}")]
            return [self.target.blame(project, self.blueprint, crash.error_output)]
        if ticks < TRIAL_TICKS:
            self.progress.warn(f"The model is slow, so its trial was cut to {ticks} ticks.")
        return []


def _interface(blueprint: Blueprint) -> dict[str, Any]:
    """The part of the plan that bodies depend on: changing a value or a test needs no new ones."""
    plan = plan_content(blueprint.plan)
    for agent in plan["agents"]:
        for variable in agent.get("variables", []):
            variable["has_value"] = bool(variable.pop("value", ""))
    parts = ("agents", "networks", "datasets", "functions", "hooks", "steps", "after_setup")
    return {"space": blueprint.plan.space.kind} | {key: plan[key] for key in parts if key in plan}
