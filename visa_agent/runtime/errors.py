"""Failures that are not faults of the model's code."""


class MissingDependency(Exception):
    """The model needs data or code that its spec names but does not contain."""

    def __init__(self, name: str, reason: str) -> None:
        super().__init__(f"{name} is missing: {reason}")
        self.name = name


class InputError(Exception):
    """A setting or a data file cannot be used."""
