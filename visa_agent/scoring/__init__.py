"""Scores T8 from recorded runs. It imports nothing else of ours, so projects carry a copy."""

from .inference import Names
from .problems import criterion_problems
from .scorer import score
from .tautology import cannot_fail
from .verdicts import Evidence, Verdict, render_verdicts

__all__ = [
    "Evidence",
    "Names",
    "Verdict",
    "cannot_fail",
    "criterion_problems",
    "render_verdicts",
    "score",
]
