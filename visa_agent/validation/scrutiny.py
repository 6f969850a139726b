"""A validation, and whatever was asked for to put it in doubt: planted faults, a second opinion."""

from dataclasses import dataclass, replace

from visa_agent.base.errors import VisaError
from visa_agent.base.folder import RunFolder
from visa_agent.base.plurals import listed
from visa_agent.base.progress import Progress
from visa_agent.experiments.batch import Batch
from visa_agent.experiments.cluster import Cluster
from visa_agent.llm import Conversation
from visa_agent.plan.stage import read_plan
from visa_agent.sandbox import Limits, Sandbox, open_sandbox
from visa_agent.validation.second_opinion import Consultation
from visa_agent.validation.stage import Validation, validate
from visa_agent.validation.strength.findings import Strength, standing_strength, store_strength
from visa_agent.validation.strength.measuring import FEWEST_SEEDS, measure_strength
from visa_agent.validation.strength.strengthening import strengthen

SAMPLE_OF_FAULTS = 12


@dataclass(frozen=True)
class Scrutiny:
    seconds: float = 0
    """For each measure of T8's strength. With none, it is not measured."""
    sample: bool = False
    """Only a few faults, as a by-product that must not hold up or stop the command."""
    strengthen: bool = False
    second_opinion: bool = False


@dataclass(frozen=True)
class Validator:
    folder: RunFolder
    batch: Batch
    place: Sandbox | Cluster
    limits: Limits
    progress: Progress

    def validation(self, asked: Scrutiny, conversation: Conversation | None = None) -> Validation:
        validation, opinion = self._scored(), None
        if asked.second_opinion and conversation and validation.seeds:
            batch, sandbox = self._batch(validation), self._sandbox()
            consultation = Consultation(
                self.folder, batch, conversation, sandbox, self.limits, self.progress
            )
            opinion = consultation.opinion()
            validation = self._scored()
        if asked.seconds:
            validation = self._measured(validation, asked)
        if asked.strengthen and conversation and validation.strength and validation.seeds:
            validation = self._strengthened(validation, validation.strength, asked, conversation)
        validation = replace(validation, second_opinion=opinion)
        validation.store(self.folder)
        return validation

    def _scored(self) -> Validation:
        return validate(self.folder, self.batch, self.place, self.limits, self.progress)

    def _batch(self, validation: Validation) -> Batch:
        return replace(self.batch, scenarios=validation.scenarios)

    def _sandbox(self) -> Sandbox:
        """Code is checked on this machine, wherever it is run."""
        return open_sandbox() if isinstance(self.place, Cluster) else self.place

    def _measured(self, validation: Validation, asked: Scrutiny) -> Validation:
        plan = read_plan(self.folder.plan)
        strength = standing_strength(self.folder, plan, asked.seconds)
        # Only --strength by itself goes on with what an earlier measure had no time for.
        is_enough = asked.sample or asked.strengthen
        if strength and (is_enough or len(strength.outcomes) == strength.planted):
            return replace(validation, strength=strength)
        if obstacle := _obstacle(validation, asked):
            return replace(validation, strength=validation.strength or _unmeasured(obstacle))
        arguments = (self._batch(validation), self.place, self.limits, self.progress, asked.seconds)
        try:
            strength = measure_strength(
                self.folder, *arguments, SAMPLE_OF_FAULTS if asked.sample else None
            )
        except VisaError as error:
            if not asked.sample:
                raise
            strength = _unmeasured(str(error).partition("\n")[0].rstrip(". "))
        if validation.strength and len(validation.strength.outcomes) > len(strength.outcomes):
            strength = validation.strength
        store_strength(self.folder, plan, strength, asked.seconds)
        return replace(validation, strength=strength)

    def _strengthened(
        self,
        validation: Validation,
        strength: Strength,
        asked: Scrutiny,
        conversation: Conversation,
    ) -> Validation:
        added = strengthen(self.folder, strength, conversation, self._sandbox(), self.progress)
        if added is None:
            warning = "T8 was not strengthened: there is no language model to ask. Give --provider."
            return replace(validation, warnings=[*validation.warnings, warning])
        if not added:
            self.progress.note("No planted fault survived, so no row was asked for.")
            return validation
        self.progress.note(f"Added to T8 in {self.folder.spec}: {listed(added)}.")
        return self._measured(self._scored(), asked)


def _obstacle(validation: Validation, asked: Scrutiny) -> str:
    if not validation.seeds:
        return "the model cannot run"
    if asked.sample and len(validation.seeds) < FEWEST_SEEDS:
        return f"measuring it takes {FEWEST_SEEDS} seeds"
    if asked.sample and not any(one.evidence for one in validation.criteria):
        return "code scores none of its rows"
    return ""


def _unmeasured(why: str) -> Strength:
    return Strength(planted=0, seeds=0, left_out=why)
