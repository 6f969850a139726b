"""What each column of a reference is, and how our model is run and read to match it."""

from visa_agent.comparison.alignment.aligned import Aligned, Point, Program
from visa_agent.comparison.alignment.model import Alignment
from visa_agent.comparison.alignment.options import Against
from visa_agent.comparison.alignment.recording import recording_folder
from visa_agent.comparison.alignment.stage import align, check_early, realign

__all__ = [
    "Against",
    "Aligned",
    "Alignment",
    "Point",
    "Program",
    "align",
    "check_early",
    "realign",
    "recording_folder",
]
