"""Runs each planted fault, to see whether it changes the outputs and whether T8 notices."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from time import monotonic

from visa_agent.base.errors import VisaError
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.comparison.agreement import Agreement, contrast
from visa_agent.comparison.rendering import figure
from visa_agent.experiments.batch import Batch
from visa_agent.experiments.cluster import Cluster
from visa_agent.experiments.data import bound_columns
from visa_agent.experiments.replication import Order
from visa_agent.sandbox import Limits, Sandbox
from visa_agent.scoring import score
from visa_agent.scoring.records import RunRecord, parse_record
from visa_agent.validation.origins import added_rows
from visa_agent.validation.strength.findings import Outcome, Strength
from visa_agent.validation.strength.planting import Fault, faults_of
from visa_agent.variants import VariantRunner, Version, open_version, running_variants

FEWEST_SEEDS = 8
_FIRST_SEEDS = 4
# Many faults are looked at, some of them twice, so each takes more evidence than the usual 5%.
SHOWN_AT = 0.01
_SLOWER_AT_MOST = 8
_SECONDS_A_GROUP, _LARGEST_GROUP = 4.0, 16


class OutOfTime(Exception):
    pass


@dataclass
class _ByFault(Progress):
    """Counts faults, where the runner would count the runs of each group afresh."""

    progress: Progress
    strength: Strength
    total: int

    def advance(self, done: float, total: float) -> None:
        self.progress.advance(len(self.strength.outcomes), self.total)

    def note(self, text: str) -> None:
        self.progress.note(text)

    def warn(self, text: str) -> None:
        self.progress.warn(text)


@dataclass
class Trials:
    """Runs versions of a model at the seeds and scenarios of its validation."""

    runner: VariantRunner
    scenarios: Sequence[str]
    deadline: float = math.inf
    errors: dict[Version, VisaError] = field(default_factory=dict)

    def runs(
        self, versions: Sequence[Version], seeds: Sequence[int]
    ) -> dict[Version, list[RunRecord]]:
        orders = [Order(scenario, seed) for seed in seeds for scenario in self.scenarios]
        found: dict[Version, list[RunRecord]] = defaultdict(list)
        for version, result in self.runner.run(
            (one, order) for one in versions for order in orders
        ):
            if monotonic() > self.deadline:
                raise OutOfTime
            if result.error:
                self.errors[version] = result.error
            else:
                found[version].append(parse_record(result.record))
        for runs in found.values():
            runs.sort(key=lambda run: (run.scenario, run.seed))
        return found


def difference(runs: Sequence[RunRecord], base: Sequence[RunRecord]) -> Agreement:
    def by_scenario(records: Sequence[RunRecord]) -> dict[str, list[RunRecord]]:
        return {name: list(own) for name, own in groupby(records, lambda run: run.scenario)}

    theirs = by_scenario(base)
    return contrast({name: (ours, theirs[name]) for name, ours in by_scenario(runs).items()})


def is_shown(found: Agreement) -> bool:
    return found.status == "different" and found.p <= SHOWN_AT


def same_outputs(runs: Sequence[RunRecord], base: Sequence[RunRecord]) -> bool:
    twins = {(run.scenario, run.seed): run for run in base}
    return all(
        run.series[name] == twins[run.scenario, run.seed].series[name]
        for run in runs
        for name in run.outputs
    )


def measure_strength(
    folder: RunFolder,
    batch: Batch,
    place: Sandbox | Cluster,
    limits: Limits,
    progress: Progress,
    seconds: float,
    most: int | None = None,
) -> Strength:
    """As many faults as there is time for, up to `most`. Runs are kept for the next call."""
    deadline = monotonic() + seconds
    base = open_version(folder)
    faults, strengthened = faults_of(base), bool(added_rows(folder, base.plan))
    if strengthened:
        # The figure then rests on those that were held out.
        faults.sort(key=lambda fault: not fault.held_out)
    planted = [(fault, fault.planted_in(base)) for fault in faults[:most]]
    versions = {one.digest: (fault, one) for fault, one in planted if one}
    seeds = range(batch.seeds.start, batch.seeds.start + max(len(batch.seeds), FEWEST_SEEDS))
    strength = Strength(
        planted=len(faults) - len(planted) + len(versions),
        seeds=len(seeds),
        strengthened=strengthened,
    )
    progress.stage(f"Measuring T8's strength on {len(versions)} planted faults")
    bounded = replace(limits, wall_seconds=min(limits.wall_seconds, max(seconds, 1)))
    by_fault = _ByFault(progress, strength, len(versions))
    with running_variants(folder, base, batch, place, bounded, by_fault) as runner:
        runner.expect(version for _, version in versions.values())
        runner.runs_ahead = len(versions) * len(seeds) * len(batch.scenarios)
        trials = Trials(runner, batch.scenarios, deadline)
        try:
            judge = _Judge(folder, base, trials, seeds)
            for outcome in judge.outcomes(list(versions.values())):
                strength.add(outcome)
                progress.advance(len(strength.outcomes), len(versions))
        except OutOfTime:
            strength.left_out = f"too few faults could be tried in {seconds:g} s"
    strength.warnings = list(_inert_parts(faults, strength.outcomes))
    return strength


class _Judge:
    def __init__(self, folder: RunFolder, base: Version, trials: Trials, seeds: range) -> None:
        self._trials, self._seeds = trials, seeds
        self._criteria = [one.model_dump() for one in base.plan.criteria]
        self._data = bound_columns(folder, base.plan)
        # The first call pays for the build, so only the second tells how long a run takes.
        self._unchanged(base, seeds[:1])
        started, made = monotonic(), trials.runner.runs_made
        self._base = self._unchanged(base, seeds)
        self._pace = _pace(folder, base, monotonic() - started, trials.runner.runs_made - made)
        self._failing = self._failures(self._base)
        limits = trials.runner.limits
        allowed = 2.0 ** math.ceil(math.log2(max(1, _SLOWER_AT_MOST * self._pace)))
        trials.runner.limits = replace(limits, cpu_seconds=min(limits.cpu_seconds, allowed))

    def _unchanged(self, base: Version, seeds: range) -> list[RunRecord]:
        runs = self._trials.runs([base], seeds)[base]
        if base in self._trials.errors:
            raise self._trials.errors[base]
        return runs

    def _failures(self, runs: list[RunRecord]) -> list[str]:
        verdicts = score(self._criteria, runs, data=self._data)
        return [verdict.id for verdict in verdicts if verdict.status == "fail"]

    def outcomes(self, planted: list[tuple[Fault, Version]]) -> Iterator[Outcome]:
        """A few seeds settle a fault that does nothing or is plainly caught. The others get all."""
        size = int(min(max(_SECONDS_A_GROUP / (self._pace * len(self._base)), 1), _LARGEST_GROUP))
        for start in range(0, len(planted), size):
            group = {version: fault for fault, version in planted[start : start + size]}
            first = self._trials.runs(list(group), self._seeds[:_FIRST_SEEDS])
            found = {one: self._outcome(fault, one, first[one]) for one, fault in group.items()}
            unsettled = [version for version, one in found.items() if one is None]
            rest = self._trials.runs(unsettled, self._seeds[_FIRST_SEEDS:])
            for version in unsettled:
                runs = sorted(first[version] + rest[version], key=lambda run: run.scenario)
                found[version] = self._outcome(group[version], version, runs)
            yield from filter(None, found.values())

    def _outcome(self, fault: Fault, version: Version, runs: list[RunRecord]) -> Outcome | None:
        """None if these are only the first runs, and do not settle it."""
        outcome = Outcome(
            function=fault.function, change=fault.change, effect="broke", held_out=fault.held_out
        )
        if version in self._trials.errors:
            return outcome
        # A row that fails on the unchanged model tells nothing about a fault.
        outcome.caught_by = [row for row in self._failures(runs) if row not in self._failing]
        if same_outputs(runs, self._base):
            outcome.effect = "none"
            return outcome
        is_final = len(runs) == len(self._base)
        found = difference(runs, self._base) if is_final or outcome.caught_by else None
        if found and is_shown(found):
            outcome.effect, outcome.size = "changed", _clearest(found)
        elif found and is_final:
            outcome.effect, outcome.size = "not shown", _largest_possible(found)
        else:
            return None
        return outcome


def _pace(folder: RunFolder, base: Version, seconds: float, runs: int) -> float:
    """Seconds for one run. It is noted, since runs that are remembered take none."""
    noted = folder.recall("pace") or {}
    if runs > 1 and base.digest not in noted:
        noted = {base.digest: seconds / runs}
        folder.record(pace=noted)
    return max(float(noted.get(base.digest, 1.0)), 1e-3)


def _clearest(found: Agreement) -> str:
    output = min(found.outputs, key=lambda one: (one.p, -one.distance))
    level = output.level
    if (level.interval and level.interval[0] * level.interval[1] > 0) or not output.clearest:
        return f"{output.name} averages {figure(level.ours, 3)} for {figure(level.theirs, 3)}"
    at = output.clearest
    return f"{output.name}, {at.feature}: {figure(at.ours, 3)} for {figure(at.theirs, 3)}"


def _largest_possible(found: Agreement) -> str:
    levels = [(one.name, one.level) for setting in found.by_setting for one in setting.outputs]
    shares = [
        (max(map(abs, level.interval)) / abs(level.theirs), name)
        for name, level in levels
        if level.interval and level.theirs
    ]
    if not shares:
        return ""
    share, name = max(shares)
    return f"no output's mean moves by more than {math.ceil(100 * share)}%, the bound for {name}"


def _inert_parts(faults: Sequence[Fault], outcomes: Sequence[Outcome]) -> Iterator[str]:
    effects = {(one.function, one.change): one.effect for one in outcomes}
    inert = [one for one in faults if effects.get((one.function, one.change)) == "none"]
    for fault in inert:
        if fault.kind == "skip":
            yield f"{fault.function} changes no output: the runs are the same without it."
    for name in dict.fromkeys(one.parameter for one in inert if one.parameter):
        if all(one in inert for one in faults if one.parameter == name):
            yield f"The parameter {name} changes no output when the bodies take it at another size."
