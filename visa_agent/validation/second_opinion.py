"""The bodies are written a second time, and code finds the functions in which the two differ."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from pydantic import BaseModel

from visa_agent.base.folder import RunFolder
from visa_agent.base.plurals import counted, listed
from visa_agent.base.progress import Progress
from visa_agent.codegen.examining import Examiner
from visa_agent.codegen.writing import Writer
from visa_agent.experiments.batch import Batch
from visa_agent.llm import Conversation
from visa_agent.plan.blueprint import Blueprint, Method
from visa_agent.plan.model import Setting, WatchPlan
from visa_agent.plan.resolve import resolve
from visa_agent.plan.resolve.watches import MOST_WATCHES
from visa_agent.plan.types import STR
from visa_agent.sandbox import Limits, Sandbox
from visa_agent.scoring.records import RunRecord, Series
from visa_agent.spec.formats import to_markdown
from visa_agent.spec.model import Strict
from visa_agent.targets import watching
from visa_agent.targets.text import normalise, plain
from visa_agent.validation.strength.measuring import (
    FEWEST_SEEDS,
    SHOWN_AT,
    Trials,
    difference,
    same_outputs,
)
from visa_agent.variants import (
    BodyEdit,
    Checker,
    Unfit,
    Version,
    open_version,
    running_variants,
)
from visa_agent.variants.briefing import identity
from visa_agent.variants.installing import adopt_version
from visa_agent.variants.patch import Change

_SECOND_REPAIRS = 2


class Ruling(Strict):
    function: str
    reason: str
    """Where the two differ, and what the specification says of it."""
    code: str = ""
    """A whole body to take the place of body A. Empty if A is right, or the spec allows both."""


class Rulings(Strict):
    rulings: list[Ruling]


class Difference(BaseModel):
    function: str
    differs_in: list[str]
    reason: str = ""
    replaced: bool = False


class SecondOpinion(BaseModel):
    identical: list[str] = []
    """Functions whose second body gives the very same runs."""
    alike: list[str] = []
    """No difference was shown."""
    untested: list[str] = []
    differences: list[Difference] = []
    left_out: str = ""

    def summary(self) -> str:
        if self.left_out:
            return f"No second opinion: {self.left_out}."
        lines = [
            f"Second opinion: {counted(len(self.identical), 'function')} gave the same runs, "
            f"{len(self.alike)} showed no difference, {len(self.differences)} differed."
        ]
        for one in self.differences:
            fate = "replaced" if one.replaced else "kept" if one.reason else "not ruled on"
            told = f"{one.function} differs in {listed(one.differs_in, 4)}; {fate}. {one.reason}"
            lines.append(f"  {plain(told)}")
        if self.untested:
            lines.append(f"  No usable second body for {listed(self.untested)}.")
        return "\n".join(lines)


@dataclass(frozen=True)
class Consultation:
    folder: RunFolder
    batch: Batch
    conversation: Conversation
    sandbox: Sandbox
    limits: Limits
    progress: Progress

    def opinion(self) -> SecondOpinion:
        base = open_version(self.folder)
        examiner = Examiner(self.folder, base.blueprint, base.target, self.sandbox, self.progress)
        writer = Writer(base.blueprint, base.target, self.conversation, examiner, self.progress, [])
        draft = writer.write_again(_SECOND_REPAIRS)
        if draft is None:
            return SecondOpinion(left_out="there is no language model to write the bodies again")
        faulty = {fault.function for fault in draft.faults}
        second = {
            name: normalise(body.code)
            for name, body in draft.bodies.items()
            if body.code.strip() and base.code(name).strip() and not faulty & {name, ""}
        }
        opinion = self._compared(base, second)
        opinion.untested = [name for name in base.bodies if name not in second and base.code(name)]
        if opinion.differences:
            self._send_back(base, second, opinion.differences)
        return opinion

    def _compared(self, base: Version, second: dict[str, str]) -> SecondOpinion:
        self.progress.stage("Running each function's second body in place of its first")
        watched, opinion = _watched(base), SecondOpinion()
        versions = {
            name: watched.changed([_replacing(name, code)], held_to_spec=False)
            for name, code in second.items()
        }
        first = self.batch.seeds.start
        seeds = range(first, first + max(len(self.batch.seeds), FEWEST_SEEDS))
        arguments = (self.batch, self.sandbox, self.limits, self.progress)
        with running_variants(self.folder, watched, *arguments) as runner:
            runner.expect(versions.values())
            runner.runs_ahead = len(versions) * len(seeds) * len(self.batch.scenarios)
            trials = Trials(runner, self.batch.scenarios)
            ours = trials.runs([watched], seeds)[watched]
            if watched in trials.errors:
                raise trials.errors[watched]
            for name, version in versions.items():
                theirs = trials.runs([version], seeds)[version]
                if version in trials.errors:
                    opinion.differences.append(Difference(function=name, differs_in=["B crashes"]))
                    continue
                sides = [_with_effects(runs, watched.blueprint, name) for runs in (theirs, ours)]
                if same_outputs(*sides):
                    opinion.identical.append(name)
                elif shown := [o.name for o in difference(*sides).outputs if o.p <= SHOWN_AT]:
                    opinion.differences.append(Difference(function=name, differs_in=shown))
                else:
                    opinion.alike.append(name)
        return opinion

    def _send_back(self, base: Version, second: dict[str, str], found: list[Difference]) -> None:
        checker, names = Checker(base, self.folder, self.sandbox), [one.function for one in found]

        def ruled(reply: Rulings) -> Version:
            edits = [
                _replacing(one.function, one.code) for one in reply.rulings if one.code.strip()
            ]
            return base.changed(edits)

        def problems(reply: Rulings) -> list[str]:
            if sorted(one.function for one in reply.rulings) != sorted(names):
                return [f"Give exactly one ruling for each of {', '.join(names)}."]
            try:
                return checker.problems(ruled(reply))
            except Unfit as unfit:
                return unfit.problems

        reply = self.conversation.ask_if_possible(
            "visa-code/reconcile",
            Rulings,
            inputs=identity(base) | {"second": {name: second[name] for name in names}},
            context={
                "tables": to_markdown(base.spec),
                "scaffold": base.target.scaffold(base.blueprint),
                "first": {name: base.code(name) for name in names},
                "differences": found,
            },
            verify=problems,
        )
        if reply is None:
            return
        version = ruled(reply)
        reasons = {one.function: one.reason for one in reply.rulings}
        for one in found:
            one.reason = reasons[one.function]
            one.replaced = version.code(one.function) != base.code(one.function)
        if any(one.replaced for one in found):
            adopt_version(self.folder, version, self.conversation, self.sandbox, self.progress)


def _replacing(function: str, code: str) -> Change:
    return Change(bodies=[BodyEdit(function=function, new=code)])


def _effects(blueprint: Blueprint, method: Method) -> Iterator[tuple[str, str, str]]:
    """What a call may change: its name for the user, what to note before, and the change."""
    function = method.function
    for field in method.owner.among(function.self_writes):
        if field.role == "state" and field.type.numeric:
            yield field.name, field.name, f"{field.name} - noted"
        elif field.role == "state" and field.type == STR:
            yield field.name, field.name, f"{field.name} != noted"
        elif field.role in ("x", "y", "position"):
            axis = "y" if field.role == "y" else "x"
            yield axis, axis, f"{axis} - noted"
    for agent in blueprint.classes:
        if agent.agent in function.creates + function.removes:
            size = f"len({agent.name})"
            yield f"the number of {agent.name}", size, f"{size} - noted"
        for field in agent.among(function.external_writes):
            if field.role == "state" and field.type.numeric:
                total = f"sum(other.{field.name} for other in {agent.name})"
                total = f"{agent.name}.{field.name}" if agent.single else total
                yield f"{agent.name}.{field.name}", total, f"{total} - noted"


def _watch_name(blueprint: Blueprint, method: Method, number: int) -> str:
    return f"effect_{number}_of_call_{list(blueprint.methods.values()).index(method)}"


def _watched(base: Version) -> Version:
    """With a watch on all that each call changes, which shows far more than the outputs do."""
    blueprint = base.blueprint
    watches = [
        WatchPlan(
            name=_watch_name(blueprint, method, number),
            function=method.id,
            before=[Setting(name="noted", value=before)],
            value=change,
        )
        for method in watching.scheduled(blueprint)
        for number, (_, before, change) in enumerate(_effects(blueprint, method))
    ]
    plan = base.plan.model_copy(update={"watches": watches[:MOST_WATCHES]})
    resolved, problems = resolve(plan, blueprint.bound)
    return Version(resolved, base.bodies, base.target, problems)


def _with_effects(
    runs: Sequence[RunRecord], blueprint: Blueprint, function: str
) -> list[RunRecord]:
    """The mean change that a call makes, and its mean size, count as further outputs."""
    method = blueprint.methods.get(function)
    labels = (
        {
            _watch_name(blueprint, method, number): label
            for number, (label, _, _) in enumerate(_effects(blueprint, method))
        }
        if method
        else {}
    )
    extended = []
    for run in runs:
        series = {}
        for name, label in labels.items():
            values = [value for value in run.probes.get(name) or [] if value is not None] or [0]
            series[f"the change in {label}"] = Series([0], [fmean(values)])
            series[f"the size of the change in {label}"] = Series([0], [fmean(map(abs, values))])
        extended.append(
            replace(run, series={**run.series, **series}, outputs=[*run.outputs, *series])
        )
    return extended
