"""One offline page about a run folder or a spec, and its figures as files."""

from visa_agent.report.world import Viewing
from visa_agent.report.writing import write_report

__all__ = ["Viewing", "write_report"]
