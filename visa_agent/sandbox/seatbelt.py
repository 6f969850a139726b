"""The macOS back end. It has never been run on macOS, and its name says so."""

import sys
from pathlib import Path

from visa_agent.base.errors import VisaError
from visa_agent.sandbox.runner import Sandbox
from visa_agent.sandbox.warden.orders import Orders

PROGRAM = Path("/usr/bin/sandbox-exec")

_SYSTEM = (
    "/System/Library",
    "/System/Volumes/Preboot/Cryptexes",
    "/Library/Developer/CommandLineTools",
    "/Library/Frameworks/Python.framework",
    "/Library/Java",
    "/opt/homebrew/Cellar",
    "/private/var/db/dyld",
    "/usr/local/Cellar",
)
_PROFILE = """(version 1)
(deny default)
(allow process-fork process-exec sysctl-read file-read-metadata)
(deny sysctl-read (sysctl-name-prefix "kern.proc"))
(allow signal process-info* (target same-sandbox))
(allow file-read* (literal "/"))
(allow file-read* file-write-data (literal "/dev/null"))
(allow file-read* file-write* file-map-executable (subpath (param "SCRATCH")))
"""


class Seatbelt(Sandbox):
    name = "seatbelt (untested)"

    def __init__(self) -> None:
        if not PROGRAM.exists():
            raise VisaError(f"{PROGRAM} does not exist.")

    def _isolate(self, orders: Orders, warden_command: list[str]) -> list[str]:
        libraries = map(str, Path(sys.base_prefix, "lib").glob("*.dylib"))
        readable = [*orders.readable, *_SYSTEM, *libraries]
        # Paths go in as parameters, so that no file name can add to the profile.
        paths = {f"READ{number}": path for number, path in enumerate(readable)}
        profile = _PROFILE + "".join(
            f'(allow file-read* file-map-executable (subpath (param "{name}")))\n' for name in paths
        )
        paths["SCRATCH"] = orders.scratch
        parameters = [f"-D{name}={Path(path).resolve()}" for name, path in paths.items()]
        orders.argv = [str(PROGRAM), "-p", profile, *parameters, "--", *orders.argv]
        return warden_command
