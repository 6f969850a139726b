"""The visa arm of an inquiry: `reproduce`, then `explain`, then `explain --original`."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from visa_agent import explaining
from visa_agent.base import defaults
from visa_agent.base.errors import VisaError
from visa_agent.base.files import digest_json, write_json
from visa_agent.bench import arms
from visa_agent.bench.attempt import Attempt, StageName
from visa_agent.bench.inquiry.offers import Offer
from visa_agent.comparison.alignment import Against, align
from visa_agent.comparison.alignment.joining import join
from visa_agent.comparison.alignment.our_model import OurModel
from visa_agent.comparison.references import Reference
from visa_agent.experiments.batch import Batch, Experiment
from visa_agent.explanation.stage import observing
from visa_agent.scoring.records import RunRecord
from visa_agent.spec.formats import read_spec
from visa_agent.variants import Variant, open_version, running_variants


@dataclass(frozen=True)
class BySpec:
    setting: arms.Setting
    attempt: Attempt

    def offer(self, stage: StageName) -> Offer:
        if stage == "first":
            done = arms.reproduced(self.setting, self.attempt)
            if done.validation is None:
                raise VisaError(self.attempt.failure)
            return self._offer([], False, done.validation.headline.answer)
        setting = self.setting
        files = setting.task.original if stage == "original" else []
        original = explaining.read_original(files, setting.progress)
        wishes = explaining.Wishes(self._against, original, self._against.allowance)
        found, catalogue, _ = explaining.inquire(
            self._experiment, wishes, setting.conversation, setting.sandbox, setting.progress
        )
        write_json(setting.folder.root / f"explanation-{stage}.json", found.to_json())
        taken = [one for one in catalogue.readings if one.id in (*found.chosen, *found.also)]
        causes = [one.proposal.text for one in taken if one.id in found.chosen]
        return self._offer(
            [one.proposal for one in taken],
            found.status in ("agrees", "explained"),
            " ".join([f"{found.status}: {found.reason}", *causes]),
        )

    def doubts(self) -> list[str]:
        rows = read_spec(self.setting.folder.spec).assumptions
        return [f"{row.concerns}: {row.text}" for row in rows]

    @property
    def _against(self) -> Against:
        task = self.setting.task
        return Against([task.shown], margin=task.inquiry.margin, budget=str(task.inquiry.budget))

    @property
    def _experiment(self) -> Experiment:
        setting = self.setting
        batch = Batch(range(1, defaults.SEEDS + 1))
        return Experiment(setting.folder, "", batch, setting.sandbox, setting.limits)

    def _offer(self, readings: Sequence[Variant], claims: bool, says: str) -> Offer:
        model = digest_json([one.model_dump() for one in readings])
        return Offer(partial(self._runs, readings), model, claims, says)

    def _runs(
        self, readings: Sequence[Variant], reference: Reference, seeds: range
    ) -> list[list[RunRecord]]:
        """The alignment is made with the shown table, so no request tells of the other."""
        setting, one = self.setting, self._experiment
        shown = align(one.folder, self._against, setting.conversation, setting.progress)
        aligned = join(self._against, reference, shown.alignment, OurModel.of(one.folder), [])
        if aligned.unmatched:
            raise VisaError(aligned.doubts[0])
        base = observing(open_version(one.folder), aligned)
        version = base.changed(readings) if readings else base
        orders = [aligned.order(point, seed) for point in aligned.points for seed in seeds]
        made: dict[int, list[RunRecord]] = defaultdict(list)
        with running_variants(
            one.folder, base, one.batch, one.place, one.limits, setting.progress
        ) as runner:
            for _, result in runner.run((version, order) for order in orders):
                if result.error:
                    raise result.error
                made[result.order.point].append(aligned.ours(result.order, result.record))
        return [sorted(made[point.index], key=lambda run: run.seed) for point in aligned.points]
