"""Scores T8 from recorded runs. It imports nothing else of ours, so projects carry a copy."""
