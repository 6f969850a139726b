"""Adds the agreement and the headline to a validation, and stores the whole."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from visa_agent.authoring.provenance import adopted_readings
from visa_agent.base.errors import VisaError
from visa_agent.base.files import write_json
from visa_agent.base.folder import RunFolder
from visa_agent.comparison.agreement import Agreement
from visa_agent.experiments.cautions import is_built_from
from visa_agent.plan.fidelity import unexcused
from visa_agent.plan.stage import read_plan
from visa_agent.rules import check_spec
from visa_agent.spec.formats import read_spec
from visa_agent.validation.against import standing_agreement
from visa_agent.validation.headline import SPEC_CHANGED, Findings, Headline, headline
from visa_agent.validation.stage import Validation


@dataclass(frozen=True, kw_only=True)
class Conclusion(Validation):
    """The content of validation.json."""

    headline: Headline
    agreement: Agreement | None = None
    """Only where a reference was given. agreement.json also has the curves."""

    @property
    def failed(self) -> bool:
        """Evidence from a reference outranks T8."""
        if self.agreement is None:
            return super().failed
        status = self.agreement.status
        is_faulty = bool(self._unexcused or unexcused(self.departures))
        return status == "different" or (status == "inconclusive" and is_faulty)

    @property
    def _unexcused(self) -> set[str]:
        failed = {verdict.id for verdict in self.criteria if verdict.status == "fail"}
        return failed - set(Findings(self.criteria, self.agreement).excused)

    def to_json(self) -> dict[str, Any]:
        content = super().to_json() | {"headline": asdict(self.headline)}
        del content["agreement"]
        if self.agreement:
            content["agreement"] = replace(self.agreement, curves=[]).to_json()
        return content

    def summary(self) -> str:
        parts = [super().summary()]
        if self.agreement:
            if rows := [f"{row.id} {row.status}" for row in self.agreement.criteria]:
                parts[0] += f"\nT8 on the original's own runs: {', '.join(rows)}"
            parts.append(self.agreement.summary())
        return "\n\n".join([*parts, str(self.headline)])


def conclude(folder: RunFolder, validation: Validation, agreement: Agreement | None) -> Conclusion:
    """With no new agreement, the headline still counts one that stands from before."""
    try:
        spec = read_spec(folder.spec)
    except VisaError:
        spec = None
    is_stale = spec is not None and not is_built_from(spec, folder, read_plan(folder.plan))
    findings = Findings(
        validation.criteria,
        agreement or standing_agreement(folder),
        flawed=bool(validation.warnings) or not (spec and check_spec(spec).all_pass),
        readings=len(adopted_readings(spec)),
        stale=[SPEC_CHANGED] * is_stale,
        validation=validation,
    )
    concluded = Conclusion(**vars(validation), agreement=agreement, headline=headline(findings))
    write_json(folder.validation, concluded.to_json())
    return concluded
