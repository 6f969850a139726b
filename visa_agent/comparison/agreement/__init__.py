"""Is our model equivalent to a reference, or different from it, at the reference's settings?"""

from visa_agent.comparison.agreement.bench import Bench, Runs, contrast
from visa_agent.comparison.agreement.findings import Agreement
from visa_agent.comparison.agreement.spreading import spread_out
from visa_agent.comparison.agreement.stored_runs import open_runs

__all__ = ["Agreement", "Bench", "Runs", "contrast", "open_runs", "spread_out"]
