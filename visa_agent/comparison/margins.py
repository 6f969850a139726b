"""How close counts as equivalent, as the user states it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from visa_agent.base.errors import VisaError
from visa_agent.base.plurals import listed

DEFAULT_SDS = 1.0
DEFAULT_SHARE = 0.05
DEFAULT_FOR_SHARES = 0.1
NEGLIGIBLE = 0.2
"""The part of the default margin from which a difference that is shown counts."""

_AMOUNT = re.compile(r"(\d{1,30}(?:\.\d{0,30})?|\.\d{1,30})(e[-+]?\d{1,2})?\s*(%|sd|)", re.I)


@dataclass(frozen=True)
class Margin:
    amount: float
    unit: Literal["%", "sd", ""]
    """Of the reference's level; standard deviations between runs; or the output's own unit."""

    def __str__(self) -> str:
        return f"{self.amount:g}{' SD' if self.unit == 'sd' else self.unit}"


@dataclass(frozen=True)
class Margins:
    general: Margin | None = None
    """None stands for the default."""
    by_output: Mapping[str, Margin] = field(default_factory=dict)

    def of(self, output: str) -> Margin | None:
        return self.by_output.get(output, self.general)

    def require_outputs(self, outputs: Sequence[str]) -> None:
        for name in self.by_output:
            if name not in outputs:
                raise VisaError(f"--margin names `{name}`, but the outputs are: {listed(outputs)}.")

    def __str__(self) -> str:
        default = f"the larger of {DEFAULT_SDS:g} SD between runs and {DEFAULT_SHARE:.0%}"
        own = [f"{margin} for {name}" for name, margin in self.by_output.items()]
        return ", otherwise ".join([*[listed(own)] * bool(own), str(self.general or default)])


DEFAULT_MARGINS = Margins()


def read_margins(texts: Sequence[str]) -> Margins:
    """Each is `10%` or `0.5sd`, or for one output `NAME=10%`, `NAME=0.5sd` or `NAME=5`."""
    general, by_output = None, {}
    for text in texts:
        name, _, amount = (part.strip() for part in text.rpartition("="))
        found = _AMOUNT.fullmatch(amount)
        size = float(found[1] + (found[2] or "")) if found else 0
        if not (found and size and (name or found[3])):
            raise VisaError(
                f"--margin takes 10% or 0.5sd, or OUTPUT=5 in that output's own unit, "
                f"and must be above 0; not `{text}`."
            )
        margin = Margin(size, "%" if found[3] == "%" else "sd" if found[3] else "")
        if name:
            by_output[name] = margin
        else:
            general = margin
    return Margins(general, by_output)
