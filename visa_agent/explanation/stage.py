"""The explain stage: gather the readings, then rank them or search them."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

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
from visa_agent.explanation.confirming import Confirmation, Confirmed
from visa_agent.explanation.effects import Effects
from visa_agent.explanation.findings import Explanation, ReadingFound
from visa_agent.explanation.own_design import own_design, tried_scenarios
from visa_agent.explanation.readings import Catalogue, Gatherer
from visa_agent.explanation.search import AS_WRITTEN, Choice, Search
from visa_agent.explanation.splitting import split
from visa_agent.explanation.trials import ReferenceTrials
from visa_agent.explanation.workshop import Spending, Workshop
from visa_agent.plan.stage import spec_digest
from visa_agent.targets import TRIAL_SEED
from visa_agent.validation.against import is_about, standing_agreement
from visa_agent.variants import PlanEdit, Variant, Version, running_variants
from visa_agent.variants.own_edits import require_same_runs

# How much of the budget may be spent by the end of each part.
_VERDICT_SHARE, _SEARCH_SHARE, _EFFECTS_SHARE = 0.5, 0.65, 0.75
_SURVEY_SEEDS = 6
_SHORTEST_LIMIT, _PATIENCE = 30, 10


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
                catalogue = self.gatherer.gather()
                workshop.readings = {one.id: one for one in catalogue.readings}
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
        base, one = _observing(self.gatherer.base, aligned), self.experiment
        with running_variants(
            one.folder, base, one.batch, one.place, one.limits, self.progress
        ) as runner:
            require_same_runs(one, self.gatherer.base, runner, self.progress)
            yield Workshop(base, runner, Spending(self.budget), self.progress)

    def _first_verdict(self, workshop: Workshop, aligned: Aligned) -> Agreement:
        against, seeds = aligned.against, self.experiment.batch.seeds
        known = standing_agreement(self._folder) if is_about(self._folder, against.paths) else None
        if known and known.status != "inconclusive" and known.margin == str(against.margins):
            return known
        self.progress.stage("Running the model at the reference's settings")
        against = replace(against, budget=workshop.spending.portion(_VERDICT_SHARE))
        bench = Bench(replace(aligned, against=against), workshop.runs_of(AS_WRITTEN))
        return bench.decide(None, seeds.start, len(seeds))

    def _ranked(
        self, workshop: Workshop, catalogue: Catalogue, verdict: Agreement | None
    ) -> Explanation:
        design = own_design(self._folder, workshop, self.experiment.batch.seeds)
        self._bound_the_runs(workshop, design.orders(1))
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

        def survey(part: Aligned) -> Agreement:
            self.progress.stage("Choosing the settings to search at")
            bench = Bench(part, workshop.runs_of(AS_WRITTEN))
            return bench.weigh(part.points, range(seed, seed + _SURVEY_SEEDS), quick=True)

        parts = split(aligned, survey)
        trials = ReferenceTrials(workshop, parts.searched, seed, _SEARCH_SHARE)
        self._bound_the_runs(workshop, trials.orders(1))
        cited = frozenset(one.id for one in catalogue.readings if one.origin == "original")
        search = Search(trials, list(workshop.readings), cited)
        outcome = search.run()
        effects = Effects(workshop, trials.design())
        alone = effects.of_each(_EFFECTS_SHARE)
        confirmed = Confirmation(workshop, aligned, parts, seed).of(outcome, verdict, cited)
        readings = readings_found(catalogue, alone, self.gatherer.documents)
        for one in readings:
            fit = search.best.get(frozenset([one.id]))
            one.distance = fit.distance if fit else None
            if one.id in confirmed.chosen:
                one.matters = True
                others = confirmed.chosen - {one.id}
                one.effect_in_set = effects.between(others, confirmed.chosen, trials.ladder[-1])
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

    def _bound_the_runs(self, workshop: Workshop, orders: Sequence[Order]) -> None:
        """A reading may make a run endless, so its time is limited by the model's own."""
        workshop.runner.expect(
            filter(None, (workshop.version(frozenset([one])) for one in workshop.readings))
        )
        orders = [replace(order, seed=TRIAL_SEED) for order in orders]
        key = digest_json([workshop.base.digest, list(map(repr, orders))])[:16]
        timed = self._folder.recall("timed") or {}
        if key not in timed:
            started, made = time.monotonic(), workshop.runner.runs_made
            list(workshop.prepare([AS_WRITTEN], orders, math.inf))
            if workshop.runner.runs_made - made < len(orders):
                return
            timed[key] = math.ceil(time.monotonic() - started)
            self._folder.record(timed=timed)
        limits, seconds = self.experiment.limits, _SHORTEST_LIMIT + _PATIENCE * timed[key]
        workshop.runner.limits = replace(limits, cpu_seconds=min(limits.cpu_seconds, seconds))


def _observing(base: Version, aligned: Aligned | None) -> Version:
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
