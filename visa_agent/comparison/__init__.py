"""Do two implementations of a model behave alike?"""

from visa_agent.comparison.comparing import compare, compare_runs, load_runs
from visa_agent.comparison.findings import Comparison
from visa_agent.comparison.rendering import render_comparison

__all__ = ["Comparison", "compare", "compare_runs", "load_runs", "render_comparison"]
