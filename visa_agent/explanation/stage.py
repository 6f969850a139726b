"""The explain stage: gather the readings, then rank them or search them."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from visa_agent.base.defaults import LARGEST_SEED
from visa_agent.base.errors import VisaError
from visa_agent.base.files import digest_json
from visa_agent.base.folder import RunFolder
from visa_agent.base.plurals import counted
from visa_agent.base.progress import Progress
from visa_agent.comparison.agreement import Agreement, Bench
from visa_agent.comparison.alignment import Aligned
from visa_agent.comparison.alignment.options import Budget
from visa_agent.experiments.batch import Experiment, scenario_names
from visa_agent.experiments.replication import Order
from visa_agent.explanation.account import questions, readings_found
from visa_agent.explanation.confirming import SEARCH_SEEDS, Confirmation, Confirmed
from visa_agent.explanation.effects import Effects
from visa_agent.explanation.findings import Explanation, ReadingFound
from visa_agent.explanation.own_design import own_design, tried_scenarios
from visa_agent.explanation.readings import Catalogue, Gatherer
from visa_agent.explanation.search import AS_WRITTEN, Choice, Search
from visa_agent.explanation.splitting import split
from visa_agent.explanation.trials import ReferenceTrials, ladder_for
from visa_agent.explanation.workshop import Spending, Workshop
from visa_agent.plan.stage import spec_digest
from visa_agent.validation.against import agreement_with
from visa_agent.variants import PlanEdit, Variant, Version, running_variants
from visa_agent.variants.own_edits import require_same_runs

# How much of the budget may be spent by the end of each part.
_VERDICT_SHARE, _SEARCH_SHARE, _EFFECTS_SHARE = 0.5, 0.65, 0.75
_SECOND_SEARCH_SHARE = 0.9
_SHARE_FOR_A_SET = 0.04
_RUNS_A_READING = 60
_TIMED_RUNS, _LONG_ENOUGH_TO_TIME = 48, 1.0
_USUAL_PACE = 0.05
_SHORTEST_LIMIT, _PATIENCE = 30, 200


@dataclass(frozen=True)
class Explainer:
    experiment: Experiment
    gatherer: Gatherer
    budget: Budget
    progress: Progress

    @property
    def _folder(self) -> RunFolder:
        return self.experiment.folder

    def explain(self, aligned: Aligned | None) -> tuple[Explanation, Catalogue]:
        with self._workshop(aligned) as workshop:
            verdict = self._first_verdict(workshop, aligned) if aligned else None
            if verdict and verdict.status == "equivalent":
                reason = "The model is equivalent to the reference, so there is nothing to explain."
                found, catalogue = Explanation(status="agrees", reason=reason), Catalogue()
            else:
                _require_runnable(workshop)
                catalogue = self.gatherer.gather()
                workshop.take(catalogue.readings, are_of_base=workshop.base is self.gatherer.base)
                if aligned and verdict and verdict.status == "different":
                    found = self._searched(workshop, catalogue, aligned, verdict)
                else:
                    found = self._ranked(workshop, catalogue, verdict)
        found.before = found.before or verdict
        found.runs, found.spec = workshop.spending.runs, spec_digest(self.gatherer.base.spec)
        found.left_out += catalogue.left_out
        if workshop.spending.ran_out:
            found.left_out.append(
                "The budget ended before all was tried. A larger --budget goes on from here, "
                "as every run is kept."
            )
        return found, catalogue

    @contextmanager
    def _workshop(self, aligned: Aligned | None) -> Iterator[Workshop]:
        base, one = observing(self.gatherer.base, aligned), self.experiment
        with running_variants(
            one.folder, base, one.batch, one.place, one.limits, self.progress
        ) as runner:
            require_same_runs(one, self.gatherer.base, runner, self.progress)
            yield Workshop(base, runner, Spending(self.budget), self.progress)

    def _first_verdict(self, workshop: Workshop, aligned: Aligned) -> Agreement:
        against, seeds = aligned.against, self.experiment.batch.seeds
        known = agreement_with(self._folder, aligned)
        if known and known.status != "inconclusive" and known.margin == str(against.margins):
            return known
        self.progress.stage("Running the model at the reference's settings")
        against = replace(against, budget=workshop.spending.portion(_VERDICT_SHARE))
        bench = Bench(replace(aligned, against=against), workshop.runs_of(AS_WRITTEN))
        verdict = bench.decide(None, seeds.start, len(seeds))
        if not verdict.settings:
            raise VisaError(
                f"{verdict.reason} So there is no difference to explain. `validate --against` "
                "shows what was matched. To rank the readings instead, leave --against out."
            )
        return verdict

    def _ranked(
        self, workshop: Workshop, catalogue: Catalogue, verdict: Agreement | None
    ) -> Explanation:
        design = own_design(self._folder, workshop, self.experiment.batch.seeds)
        self._time_the_runs(workshop, design.orders(1))
        effects = Effects(workshop, design).of_each(1.0)
        readings = readings_found(catalogue, effects, self.gatherer.documents)
        mattering = [one for one in readings if one.matters]
        reason = f"Of {counted(len(readings), 'reading')}, {len(mattering)} changed the results."
        if verdict:
            reason = f"No difference from the reference is shown, so no cause is sought. {reason}"
        tried, known = tried_scenarios(workshop), scenario_names(workshop.base.plan)
        notes = [f"Only these scenarios were run: {', '.join(tried)}."] * (len(tried) < len(known))
        return Explanation(
            status="ranked",
            reason=reason,
            readings=readings,
            questions=questions(mattering),
            notes=notes,
        )

    def _searched(
        self, workshop: Workshop, catalogue: Catalogue, aligned: Aligned, verdict: Agreement
    ) -> Explanation:
        seed = self.experiment.batch.seeds.start
        parts = split(aligned, verdict)
        points = parts.searched.points
        pace = self._time_the_runs(workshop, [aligned.order(one, 0) for one in points[:6]])
        affordable = min(self.budget.runs, self.budget.seconds / pace) * _SHARE_FOR_A_SET
        # The verdict's own seeds chose the settings, and would overstate the gaps there.
        ladder, first = ladder_for(points, affordable), seed + SEARCH_SEEDS
        trials = ReferenceTrials(workshop, parts.searched, ladder, first, _SEARCH_SHARE)
        cited = frozenset(one.id for one in catalogue.readings if one.origin == "original")
        # Further readings aim at the gap and so may mimic its cause: the first ones go first.
        if self.gatherer.may_widen and not Search(trials, list(workshop.readings)).two_are_enough():
            self._widened(trials, catalogue)
        search = Search(trials, list(workshop.readings), cited)
        outcome = search.run()
        alone = Effects(workshop, trials.design(1)).of_each(_EFFECTS_SHARE)
        in_set = Effects(workshop, trials.design(-1))
        confirmation = Confirmation(workshop, aligned, parts, seed)
        confirmed = confirmation.of(outcome, verdict, cited)
        was_misled = outcome.agrees and confirmation.refuted and not confirmed.holds
        if was_misled and self._widened(trials, catalogue):
            names = list(workshop.readings)
            search = Search(trials, names, cited, search.best, confirmation.refuted)
            outcome = search.run()
            if outcome.agrees and (second := confirmation.of(outcome, verdict, cited)).holds:
                confirmed = second
            alone = Effects(workshop, trials.design(1)).of_each(1.0) | alone
        readings = readings_found(catalogue, alone, self.gatherer.documents)
        for one in readings:
            fit = search.best.get(frozenset([one.id]))
            one.distance = fit.distance if fit else None
            if one.id in confirmed.chosen:
                one.matters = True
                others = confirmed.chosen - {one.id}
                one.effect = in_set.between(AS_WRITTEN, frozenset([one.id]), ladder[-1].seeds)
                one.effect_in_set = in_set.between(others, confirmed.chosen, ladder[-1].seeds)
        readings.sort(key=lambda one: one.id not in confirmed.chosen)
        return Explanation(
            status=confirmed.status,
            reason=confirmed.reason,
            readings=readings,
            chosen=workshop.ordered(confirmed.chosen),
            also=workshop.ordered(confirmed.also),
            rivals=[workshop.ordered(one) for one in confirmed.rivals],
            questions=questions(_unsettled(readings, confirmed)),
            before=confirmed.before,
            after=confirmed.after,
            sets_tried=sum(map(bool, search.best)),
            notes=confirmed.notes,
        )

    def _widened(self, trials: ReferenceTrials, catalogue: Catalogue) -> bool:
        """Whether further readings came. None are asked for with too little budget left."""
        workshop = trials.workshop
        if not (self.gatherer.may_widen and workshop.spending.allows(_SECOND_SEARCH_SHARE)):
            return False
        if not self.gatherer.widen(catalogue, trials.directions()):
            return False
        workshop.take(catalogue.readings, are_of_base=workshop.base is self.gatherer.base)
        trials.share = _SECOND_SEARCH_SHARE
        return True

    def _time_the_runs(self, workshop: Workshop, orders: Sequence[Order]) -> float:
        """Seconds a run. A reading may make a run endless, so each gets a limit from this too."""
        runner = workshop.runner
        singles = (workshop.version(frozenset([one])) for one in workshop.readings)
        each = min(_RUNS_A_READING, self.budget.runs / max(1, len(workshop.readings)))
        runner.expect(filter(None, singles), math.ceil(each))
        key = digest_json([workshop.base.digest, [(one.scenario, one.options) for one in orders]])
        timed = self._folder.recall("timed") or {}
        if key not in timed:
            self.progress.stage("Timing the model")
            # The first batch pays for the build, and the last is for a model that is quick.
            many = range(2, 2 + math.ceil(_TIMED_RUNS / len(orders)))
            for seeds in (range(1), range(1, 2), many):
                batch = [replace(one, seed=LARGEST_SEED - n) for one in orders for n in seeds]
                started, made = time.monotonic(), runner.runs_made
                # Outside the budget: how many are made depends on the clock, and on earlier calls.
                for _, result in runner.run((workshop.base, order) for order in batch):
                    if result.error:
                        raise result.error
                if seeds.start and time.monotonic() - started > _LONG_ENOUGH_TO_TIME:
                    break
            if runner.runs_made - made < len(batch):
                return _USUAL_PACE
            timed[key] = (time.monotonic() - started) / len(batch)
            self._folder.record(timed=timed)
        limits, seconds = self.experiment.limits, _SHORTEST_LIMIT + _PATIENCE * timed[key]
        runner.limits = replace(limits, cpu_seconds=min(limits.cpu_seconds, math.ceil(seconds)))
        return float(timed[key])


def _require_runnable(workshop: Workshop) -> None:
    """So that no readings are paid for where data or a library is missing."""
    scenario = scenario_names(workshop.base.plan)[0]
    for _, result in workshop.runner.run([(workshop.base, Order(scenario, 0, ("--at-most=1",)))]):
        if result.error:
            raise result.error


def observing(base: Version, aligned: Aligned | None) -> Version:
    added = aligned.alignment.observations if aligned else []
    edits = [
        PlanEdit(path=f"observations/{one.name}", value=one.model_dump_json()) for one in added
    ]
    return base.changed([Variant(id="", text="", plan=edits)]) if edits else base


def _unsettled(readings: list[ReadingFound], confirmed: Confirmed) -> list[ReadingFound]:
    """What only the authors can settle: an inferred cause and its rivals, or else what matters."""
    named: Choice = confirmed.chosen.union(*confirmed.rivals)
    if confirmed.status != "explained":
        return [one for one in readings if one.id in named or one.matters]
    inferred = any(one.id in confirmed.chosen and one.origin != "original" for one in readings)
    return [one for one in readings if one.id in named and inferred]
