"""From a model description to a checked VISA spec, running code and validation verdicts."""

__version__ = "0.1.0"
