"""The 19 consistency rules, the warnings beside them and the blockers of reproduction."""

from visa_agent.rules.check import check_spec
from visa_agent.rules.render import render_github, render_text
from visa_agent.rules.report import Blocker, CheckReport, Finding, Place, RuleResult

__all__ = [
    "Blocker",
    "CheckReport",
    "Finding",
    "Place",
    "RuleResult",
    "check_spec",
    "render_github",
    "render_text",
]
