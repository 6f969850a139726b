"""Runs an original that comes with no output, so that its runs can be the reference."""

from visa_agent.originals.stage import align_with_original, check_original, to_be_searched

__all__ = ["align_with_original", "check_original", "to_be_searched"]
