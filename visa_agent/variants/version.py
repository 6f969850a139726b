"""One version of a model: a spec, its plan and its bodies, which fit each other."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from visa_agent.authoring.patching import apply_edits, malformed
from visa_agent.base.errors import VisaError
from visa_agent.base.files import digest, digest_json
from visa_agent.base.folder import RunFolder
from visa_agent.experiments.cautions import outdated
from visa_agent.plan.blueprint import Blueprint
from visa_agent.plan.model import Plan
from visa_agent.plan.resolve import resolve
from visa_agent.plan.stage import behaviour_digest, read_plan
from visa_agent.spec.binding import bind
from visa_agent.spec.formats import read_spec
from visa_agent.spec.model import Spec
from visa_agent.targets import Target, open_target
from visa_agent.targets.bodies import SETUP, Body, wanted_bodies
from visa_agent.targets.text import normalise
from visa_agent.variants.patch import Change, Unfit
from visa_agent.variants.plan_edits import edit_plan, in_spec_order, is_number
from visa_agent.variants.text_edits import edit_bodies, joined_edits


@dataclass(frozen=True, eq=False)
class Version:
    blueprint: Blueprint
    bodies: dict[str, Body]
    target: Target
    departures: Sequence[str] = ()
    """Where the plan departs from the spec. Its variants are not blamed for these."""

    @property
    def spec(self) -> Spec:
        return self.blueprint.bound.spec

    @property
    def plan(self) -> Plan:
        return self.blueprint.plan

    def code(self, function: str) -> str:
        return normalise(self.bodies[function].code)

    @cached_property
    def permissions(self) -> list[Any]:
        """What the generated code takes from the spec itself."""
        bound = self.blueprint.bound
        at = {variable: (variable.owner.name, variable.label) for variable in bound.variables}
        return [
            [(one.name, one.single, one.variable_quantity) for one in bound.agents],
            [(*at[one], one.endogenous, one.heterogeneous) for one in bound.variables],
            sorted(
                (a.name, b.name, *at[one]) for (a, b), seen in bound.grants.items() for one in seen
            ),
            [
                [one.id, one.owner.name]
                + [
                    sorted(at[v] for v in written)
                    for written in (one.self_writes, one.external_writes)
                ]
                + [sorted(kind.name for kind in kinds) for kinds in (one.creates, one.removes)]
                for one in bound.functions
            ],
        ]

    @cached_property
    def digest(self) -> str:
        """The same for versions that give the same runs because they are the same program."""
        bodies = {name: self.code(name) for name in self.bodies}
        return digest_json([behaviour_digest(self.plan), bodies, self.permissions])[:20]

    def changed(self, changes: Sequence[Change], held_to_spec: bool = True) -> "Version":
        """With all of the changes made. Each is worded against this version."""
        spec = edited_spec(self.spec, changes)
        return self.following(spec, changes, held_to_spec)

    def following(
        self, spec: Spec, changes: Sequence[Change], held_to_spec: bool = True
    ) -> "Version":
        """For a spec that is already edited: with the changes to the plan and bodies made."""
        bound = self.blueprint.bound if spec is self.spec else bind(spec)
        plan = in_spec_order(edit_plan(self.plan, [one.plan for one in changes]), bound)
        if bound is self.blueprint.bound and plan == self.plan:
            blueprint, departures = self.blueprint, self.departures
        else:
            blueprint, departures = resolve(plan, bound)
        problems = [one for one in departures if one not in self.departures]
        if problems and (held_to_spec or not is_whole(blueprint)):
            raise Unfit([f"plan: {problem}" for problem in problems])
        bodies = edit_bodies(self.bodies, [one.bodies for one in changes])
        wanted = wanted_bodies(blueprint)
        problems = [f"{name}: it has no body" for name in wanted if name not in bodies]
        for name in dict.fromkeys(edit.function for one in changes for edit in one.bodies):
            if name not in wanted:
                problems.append(f"{name}: not one of {', '.join(wanted)}")
            elif not bodies[name].code.strip():
                problems.append(f"{name}: its code is empty")
            elif problem := self.target.syntax_problem(bodies[name].code):
                problems.append(f"{name}: {problem}")
        if problems:
            raise Unfit(problems)
        return Version(blueprint, {name: bodies[name] for name in wanted}, self.target, departures)


def edited_spec(spec: Spec, changes: Sequence[Change]) -> Spec:
    if not any(one.edits for one in changes):
        return spec
    if problems := [problem for one in changes for problem in malformed(spec, one.edits)]:
        raise Unfit(problems)
    edits = joined_edits(spec, [one.edits for one in changes])
    if problems := malformed(spec, edits):
        raise Unfit(problems)
    edited = apply_edits(spec, edits).spec
    renumbered = any(edit.table == "schedule" for edit in edits)
    if renumbered and edited.schedule and all(is_number(row.step) for row in edited.schedule):
        edited.schedule.sort(key=lambda row: float(row.step))
    return edited


def is_whole(blueprint: Blueprint) -> bool:
    """Whether every part of the plan was resolved, even if it departs from the spec."""
    plan = blueprint.plan
    rows = [row for step in plan.steps for row in step.rows]
    calls = [call for step in blueprint.steps for call in step.calls]
    fields = [field for agent in blueprint.classes for field in agent.fields]
    parameters = {one.name for one in fields if one.is_parameter}
    parameters |= {one.name for one in plan.extra_parameters}
    return (
        bool(blueprint.scenarios)
        and len(blueprint.parameters) == len(parameters)
        and len(blueprint.measures) == len(plan.outputs) + len(plan.observations)
        and len(blueprint.stops) == len(plan.stops)
        and (
            plan.space.kind == "none"
            or {"width", "height", "wrap_x", "wrap_y"} <= {*blueprint.space}
        )
        and all(one.value for agent in blueprint.classes for one in agent.state if one.value_text)
        and [(bool(row.condition.strip()), bool(row.delay.strip())) for row in rows]
        == [(bool(call.condition), bool(call.delay)) for call in calls]
        and all(step.order_by for step in blueprint.steps if step.plan.order_by.strip())
    )


def stored_bodies(folder: RunFolder, target: Target) -> dict[str, Body]:
    stored = (folder.recall("bodies") or {}).get(target.language, [])
    return {body.function: body for body in map(Body.model_validate, stored)}


def edited_files(folder: RunFolder) -> list[str]:
    """The project's source files that are not as they were generated."""
    return [
        name
        for name, hashes in (folder.recall("generated") or {}).items()
        if not name.endswith((".md", ".toml"))
        and (path := folder.project / name).is_file()
        and digest(path.read_bytes()) not in hashes
    ]


def body_files(blueprint: Blueprint, target: Target) -> dict[str, str]:
    """By f-ID, the file that holds each body, in lower case."""
    files = {agent.class_name: target.agent_file(agent) for agent in blueprint.plan.agents}
    held = {name: files[method.owner.name] for name, method in blueprint.methods.items()}
    held |= dict.fromkeys(blueprint.helpers, f"{target.source_folder}helpers{target.suffix}")
    setup = {SETUP: f"{target.source_folder}initialisation{target.suffix}"}
    return setup | {name: file.lower() for name, file in held.items()}


def open_version(folder: RunFolder) -> Version:
    """The model that a run folder holds."""
    folder.require_project()
    plan, target = read_plan(folder.plan), open_target(folder.recall("target"))
    if any(outdated(folder, plan)):
        raise VisaError(
            f"The spec or the plan in {folder.root} has changed since its code was made. "
            f"First run: visa-agent code {folder.spec}"
        )
    blueprint, problems = resolve(plan, bind(read_spec(folder.spec)))
    if problems and not is_whole(blueprint):
        raise VisaError(f"{folder.plan} does not fit {folder.spec}: {problems[0]}.")
    bodies = stored_bodies(folder, target)
    if absent := [name for name in wanted_bodies(blueprint) if name not in bodies]:
        raise VisaError(
            f"{folder.manifest} holds no body for {absent[0]}. "
            f"First run: visa-agent code {folder.spec}"
        )
    if edited := edited_files(folder):
        try:
            written = target.bodies_in(folder.project, blueprint)
        except ValueError as error:
            raise VisaError(f"{folder.project} was edited, and {error}.") from None
        for name, file in body_files(blueprint, target).items():
            if file in map(str.lower, edited) and name in bodies and bodies[name].code.strip():
                bodies[name] = written[name]
    return Version(blueprint, bodies, target, problems)
