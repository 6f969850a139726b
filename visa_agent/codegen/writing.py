"""Has the bodies written, tries them, and has what is wrong repaired, for a bounded time."""

from dataclasses import dataclass
from typing import Any

from visa_agent.base import defaults
from visa_agent.base.errors import VisaError
from visa_agent.base.files import digest_json
from visa_agent.base.progress import Progress
from visa_agent.codegen.examining import Examiner
from visa_agent.codegen.quickening import Quickener
from visa_agent.llm import Conversation, NoUsableReply
from visa_agent.llm.provider import NobodyToAsk
from visa_agent.plan.blueprint import Blueprint
from visa_agent.plan.fidelity import Departure, unexcused
from visa_agent.plan.spec_faults import send_back
from visa_agent.plan.stage import plan_content, without_provenance
from visa_agent.spec.formats import to_markdown
from visa_agent.targets import Target
from visa_agent.targets.bodies import SETUP, Bodies, Body, Fault, wanted_bodies
from visa_agent.targets.fidelity import body_departures
from visa_agent.targets.text import normalise

DEFAULT_ROUNDS = defaults.CODE_ROUNDS
_FAULTS_SHOWN = 3
_FAULTS_SENT = 60


@dataclass(frozen=True)
class Draft:
    bodies: dict[str, Body]
    files: dict[str, str]
    faults: list[Fault]
    repairs: int
    departures: list[Departure]
    """What it leaves undone of its T4 rows. Unlike a fault, that does not keep it from running."""

    @property
    def to_mend(self) -> list[Fault | Departure]:
        return [*self.faults, *unexcused(self.departures)]

    @property
    def listed(self) -> list[dict[str, str]]:
        return [body.model_dump(exclude_defaults=True) for body in self.bodies.values()]


@dataclass(frozen=True)
class Writer:
    blueprint: Blueprint
    target: Target
    conversation: Conversation
    examiner: Examiner
    progress: Progress
    earlier: list[dict[str, str]]
    """The bodies that this folder's project was last made from, if any."""
    may_mend_spec: bool = False
    """Whether a reply can send the spec back to repair. Once a model is built, it cannot."""

    def write(self, rounds: int, revised: dict[str, Body] | None = None) -> Draft:
        """The first draft with no fault, or else the one with the fewest."""
        drafts = [self._try(revised or self._first_bodies(), repairs=0)]
        while self._needs_repair(drafts[-1]) and len(drafts) <= rounds:
            latest = drafts[-1]
            self.progress.stage(
                f"Repair round {len(drafts)}: {len(latest.to_mend)} faults in the code"
            )
            try:
                bodies = latest.bodies | self._repaired(latest)
            except NoUsableReply:
                break
            except VisaError as error:
                if isinstance(error, NobodyToAsk) and not all(draft.faults for draft in drafts):
                    break
                for fault in latest.to_mend[:_FAULTS_SHOWN]:
                    self.progress.note(str(fault))
                raise
            if bodies == latest.bodies:
                break
            drafts.append(self._try(bodies, repairs=len(drafts)))
        return min(reversed(drafts), key=lambda draft: (len(draft.faults), len(draft.to_mend)))

    def quickened(self, draft: Draft) -> Draft:
        """With any faster bodies that the model offers and that give the very same runs."""
        quickener = Quickener(self.examiner)
        if draft.faults or draft.listed == self.earlier:
            return draft
        if not (slow := quickener.slow_bodies(draft.bodies)):
            return draft
        self.progress.stage(f"Asking for a faster {', '.join(slow)}")
        try:
            offered = self._ask("visa-code/faster", {"bodies": draft.listed}, {"slow": slow}, [])
            outcome = "No faster body was offered."
        except (NobodyToAsk, NoUsableReply):
            offered, outcome = {}, "There was no reply to the request for a faster body."
        bodies = draft.bodies | {name: body for name, body in offered.items() if name in slow}
        if bodies != draft.bodies:
            faster = self._try(bodies, draft.repairs)
            sound = not faster.faults and len(faster.to_mend) <= len(draft.to_mend)
            if sound and quickener.behave_alike(draft.bodies, bodies):
                self.progress.note("The faster bodies give the same trial runs, and are used.")
                return faster
            outcome = "The faster bodies did not give the same trial runs, and are not used."
        self.progress.note(" ".join([*slow.values(), outcome]))
        return draft

    def write_again(self, rounds: int) -> Draft | None:
        """From a request of its own, which shows no earlier body. None if nobody can answer."""
        self.progress.stage("Writing the function bodies a second time")
        try:
            wanted = wanted_bodies(self.blueprint)
            bodies = self._ask("visa-code/second-bodies", {}, {"earlier": []}, required=wanted)
            return self.write(rounds, bodies)
        except NobodyToAsk:
            return None

    def _needs_repair(self, draft: Draft) -> bool:
        """Departures in bodies that a folder was finished with are reported, and ask nothing."""
        return bool(draft.faults or (draft.to_mend and draft.listed != self.earlier))

    def _first_bodies(self) -> dict[str, Body]:
        self.progress.stage("Writing the function bodies")
        return self._ask(
            "visa-code/bodies",
            {},
            {"earlier": self.earlier},
            required=wanted_bodies(self.blueprint),
        )

    def _repaired(self, draft: Draft) -> dict[str, Body]:
        inputs = {"bodies": draft.listed, "round": draft.repairs + 1}
        return self._ask("visa-code/repair", inputs, {"faults": draft.to_mend[:_FAULTS_SENT]}, [])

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
            verify=lambda reply: self._sent_back(reply, step) or self._problems(reply, required),
        )
        return {body.function: body for body in reply.bodies}

    def _sent_back(self, reply: Bodies, step: str) -> list[str]:
        if reply.spec_faults and self.may_mend_spec and step != "visa-code/faster":
            return send_back(self.examiner.folder, self.blueprint.bound.spec, reply.spec_faults)
        return ["spec_faults: the spec is settled; leave it empty."] if reply.spec_faults else []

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
        files = self.target.render(self.blueprint, bodies)
        faults, miscounts = self.examiner.findings(files)
        code = {function: normalise(body.code) for function, body in bodies.items()}
        departures = body_departures(self.blueprint, code, self.target.language, miscounts)
        return Draft(bodies, files, faults, repairs, departures)


def interface_digest(blueprint: Blueprint) -> str:
    return digest_json(_interface(blueprint))


def _interface(blueprint: Blueprint) -> dict[str, Any]:
    """The part of the plan that bodies depend on: changing a value or a test needs no new ones."""
    plan = plan_content(blueprint.plan)
    for agent in plan["agents"]:
        for variable in agent.get("variables", []):
            variable["has_value"] = bool(variable.pop("value", ""))
    parts = ("agents", "networks", "datasets", "functions", "hooks", "steps", "after_setup")
    return {"space": blueprint.plan.space.kind} | {key: plan[key] for key in parts if key in plan}
