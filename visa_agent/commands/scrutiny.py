"""The options that put T8 and the code in doubt."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated

from visa_agent.commands.request import Option

StrengthTime = Annotated[
    float,
    Option("The time for trying planted faults on T8. 0 tries none.", "SECONDS", least=0),
]


@dataclass(frozen=True, kw_only=True)
class Doubting:
    strengthen: Annotated[
        bool,
        Option("Measure T8's strength, ask for rows that catch more, and add them to the spec."),
    ] = False
    second_opinion: Annotated[
        bool,
        Option("Have the bodies written again, and send back those that behave differently."),
    ] = False
