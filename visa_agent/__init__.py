"""From a model description to a checked VISA spec, running code and validation verdicts."""

from typing import TYPE_CHECKING

__version__ = "0.1.0"

__all__ = [
    "Progress",
    "VisaError",
    "WaitingForReply",
    "author",
    "check",
    "code",
    "compare",
    "convert",
    "explain",
    "reproduce",
    "run",
    "sweep",
    "validate",
    "write_report",
]

if TYPE_CHECKING:
    from visa_agent.api import (
        author,
        check,
        code,
        compare,
        convert,
        explain,
        reproduce,
        run,
        sweep,
        validate,
        write_report,
    )
    from visa_agent.base.errors import VisaError, WaitingForReply
    from visa_agent.base.progress import Progress
else:

    def __getattr__(name):
        """Public names load on first use, so that no command pays for what it does not need."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from importlib import import_module

        homes = dict.fromkeys(("VisaError", "WaitingForReply"), "base.errors")
        homes["Progress"] = "base.progress"
        return getattr(import_module(f"{__name__}.{homes.get(name, 'api')}"), name)

    def __dir__():
        return sorted({*globals(), *__all__})
