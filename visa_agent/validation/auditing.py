"""Holds a folder's plan, project and runs to its spec as they now stand, edits included."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from visa_agent.base.errors import VisaError
from visa_agent.base.folder import RunFolder
from visa_agent.base.plurals import listed
from visa_agent.base.progress import Progress
from visa_agent.experiments.batch import Experiment
from visa_agent.experiments.replication import Order
from visa_agent.plan.blueprint import Blueprint
from visa_agent.plan.fidelity import Departure, plan_departures, unexcused
from visa_agent.plan.fidelity.counts import count_departures, promised_count
from visa_agent.plan.fidelity.departure import excused, stated_exceptions
from visa_agent.plan.fidelity.facts import constant_value, default_values, is_number
from visa_agent.plan.fidelity.limits import same
from visa_agent.plan.fidelity.reading import Reading
from visa_agent.plan.model import Plan
from visa_agent.plan.resolve import resolve
from visa_agent.scoring import Verdict
from visa_agent.scoring.records import RunRecord, parse_record
from visa_agent.spec.binding import bind
from visa_agent.spec.formats import read_spec
from visa_agent.targets import load_target, views, watching
from visa_agent.targets.fidelity import body_departures, unused_parts
from visa_agent.variants import open_version, running_variants
from visa_agent.variants.version import body_files, edited_files, is_whole


@dataclass
class Audit:
    """It hears of each run before the run is cut down to what T8 reads."""

    experiment: Experiment
    plan: Plan
    _first: dict[str, RunRecord] = field(default_factory=dict)
    _runs: list[RunRecord] = field(default_factory=list)
    _filled: set[str] = field(default_factory=set)

    @property
    def folder(self) -> RunFolder:
        return self.experiment.folder

    def note(self, run: RunRecord) -> None:
        self._first.setdefault(run.scenario, run)
        self._filled |= {
            name for name, one in run.series.items() if any(map(_is_filled, one.values))
        }
        self._runs.append(replace(run, series={}, probes={}))

    def findings(self) -> tuple[list[Departure], list[str]]:
        """The departures from the spec, and the warnings."""
        try:
            blueprint, problems = resolve(self.plan, bind(read_spec(self.folder.spec)))
        except VisaError:
            return [], ["spec.md cannot be read, so the plan was not held to it."]
        misfits = [_misfit(problem) for problem in problems]
        if not is_whole(blueprint):
            return misfits, []
        target, unread = load_target(self.folder.recall("target")), []
        try:
            written = target.bodies_in(self.folder.project, blueprint)
        except ValueError as error:
            written, unread = {}, [f"The bodies were not held to the spec: {error}."]
        language, bodies = target.language, {name: body.code for name, body in written.items()}
        reading = Reading(blueprint)
        fresh = (
            self._fresh_runs() if edited_files(self.folder) or self._lacks_counts(reading) else []
        )
        in_runs = list(self._in_runs(blueprint)) or list(self._unlike(fresh or []))
        in_runs += count_departures(reading, [*self._runs, *(fresh or [])])
        departures = excused(misfits, stated_exceptions(self.plan)) + plan_departures(blueprint)
        departures += body_departures(blueprint, bodies, language, in_runs)
        warnings = [*unread, *unused_parts(blueprint, bodies, language), *self._silences(blueprint)]
        holding = body_files(blueprint, target).values()
        others = [name for name in edited_files(self.folder) if name.lower() not in holding]
        if others and fresh is None:
            warnings.append(f"{listed(others)}: edited by hand, and not held to the plan.")
        return departures, warnings

    def _lacks_counts(self, reading: Reading) -> bool:
        """Projects of the first release do not record their numbers of agents."""
        made = [agent for agent in reading.blueprint.classes if agent.made_by_bodies]
        is_promised = any(promised_count(reading, agent) for agent in made)
        return is_promised and not any(run.populations for run in self._runs)

    def _fresh_runs(self) -> list[RunRecord] | None:
        """Of the same bodies in newly generated files, one for each scenario. None if they fail."""
        if not self._first:
            return []
        where, orders = self.experiment, [Order(r.scenario, r.seed) for r in self._first.values()]
        try:
            base = open_version(self.folder)
            arguments = (where.batch, where.place, where.limits, Progress())
            with running_variants(self.folder, base, *arguments) as runner:
                results = [result for _, result in runner.run((base, one) for one in orders)]
        except VisaError:
            return None
        failed = any(result.error for result in results)
        return None if failed else [parse_record(result.record) for result in results]

    def _unlike(self, fresh: list[RunRecord]) -> Iterator[Departure]:
        edited = edited_files(self.folder)
        changed = {
            name: None
            for run in fresh
            for name, series in run.series.items()
            if self._first[run.scenario].series.get(name) != series
        }
        if edited and changed:
            cause = f"An edit outside the bodies, in {listed(edited)},"
            message = f"{cause} makes {listed(changed, 6)} other than the plan gives"
            yield Departure("project", "edit", message)

    def _in_runs(self, blueprint: Blueprint) -> Iterator[Departure]:
        horizon = views.horizon(blueprint)
        timed = [stop.id for stop in blueprint.stops if stop.is_horizon]
        for run in self._runs if not self.folder.run_options.exists() else []:
            planned = default_values(blueprint, blueprint.scenarios.get(run.scenario))
            for name, value in run.parameters.items():
                due = planned.get(name)
                if (
                    isinstance(due, int | float)
                    and isinstance(value, int | float)
                    and not same(due, value)
                ):
                    message = f"The project ran with {value}, where the plan has {due}"
                    yield Departure(name, "project", message)
            due = constant_value(horizon.tree, run.parameters) if horizon else None
            if is_number(due) and len(timed) == 1:
                ended_early = run.stopped_by == timed[0] and run.steps < due
                if ended_early or run.steps > due + 1:
                    message = f"The project ran for {run.steps} ticks, where the plan has {due:g}"
                    yield Departure(timed[0], "project", message)

    def _silences(self, blueprint: Blueprint) -> Iterator[str]:
        if not self._runs:
            return
        for measure in blueprint.measures:
            if measure.row and measure.name not in self._filled:
                yield f"The output {measure.name} is empty or undefined throughout every run."
        creatable = [kind for one in blueprint.methods.values() for kind in one.function.creates]
        for method in watching.scheduled(blueprint):
            owner = method.owner
            if method in blueprint.after_setup:
                continue
            if all(method.id in run.idle for run in self._runs):
                yield f"{method.id} ({method.name}) never ran: its condition or event never came."
            elif owner.agent not in creatable and all(
                run.populations.get(owner.name) == 0 for run in self._runs
            ):
                yield f"{method.id} ({method.name}) never ran: there is no {owner.name}."


def _is_filled(value: Any) -> bool:
    return value not in (None, "", [])


def _misfit(problem: str) -> Departure:
    place, _, message = problem.partition(": ")
    return Departure(place, "plan", message)


def held_back(verdict: Verdict, departures: Sequence[Departure]) -> Verdict:
    """A test that is not the row's own cannot pass the row."""
    own = [one for one in unexcused(departures) if one.place == verdict.id]
    if not own or verdict.status != "pass":
        return verdict
    return replace(verdict, status="inconclusive", summary=f"not the spec's test: {own[0].message}")
