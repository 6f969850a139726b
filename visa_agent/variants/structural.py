"""The readings that code can make with no language model."""

from collections.abc import Iterator

from visa_agent.variants import schedules, wordings
from visa_agent.variants.patch import Variant
from visa_agent.variants.version import Version

_KINDS = (
    schedules.swapped_steps,
    schedules.swapped_rows,
    schedules.other_modes,
    schedules.other_interleavings,
    schedules.other_newborns,
    wordings.other_wrapping,
    wordings.other_neighbourhoods,
    wordings.other_spreads,
    wordings.other_comparisons,
)


def structural_variants(base: Version) -> Iterator[Variant]:
    return (variant for kind in _KINDS for variant in kind(base))
