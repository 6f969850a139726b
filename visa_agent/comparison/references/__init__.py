"""Another implementation's output, in the form in which it was saved."""

from visa_agent.comparison.references.parts import Column, Figure, Role, Setting
from visa_agent.comparison.references.reading import read_reference, reference_in_text
from visa_agent.comparison.references.reference import Reference

__all__ = [
    "Column",
    "Figure",
    "Reference",
    "Role",
    "Setting",
    "read_reference",
    "reference_in_text",
]
