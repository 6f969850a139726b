"""The protocol's 19 rules, one to a module."""

from importlib import import_module
from pkgutil import iter_modules

from visa_agent.rules.rule import Rule

RULES: tuple[Rule, ...] = tuple(
    import_module(f"{__name__}.{name}").RULE
    for name in sorted(module.name for module in iter_modules(__path__))
)
