"""Variants: small patches to a project, which combine freely and run from one build."""

from visa_agent.variants.checking import Checker
from visa_agent.variants.patch import BodyEdit, PlanEdit, Unfit, Variant
from visa_agent.variants.runner import VariantRunner, running_variants
from visa_agent.variants.structural import structural_variants
from visa_agent.variants.version import Version, open_version

__all__ = [
    "BodyEdit",
    "Checker",
    "PlanEdit",
    "Unfit",
    "Variant",
    "VariantRunner",
    "Version",
    "open_version",
    "running_variants",
    "structural_variants",
]
