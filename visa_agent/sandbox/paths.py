"""What every job may read: the running Python and the system's programs and libraries."""

import site
import sys
import sysconfig
from functools import cache
from pathlib import Path

WARDEN = Path(__file__).with_name("warden")

# Not all of /usr or /opt: containers keep projects in /usr/src/app and /opt/app.
_SYSTEM = (
    "bin",
    "lib",
    "lib32",
    "lib64",
    "usr/bin",
    "usr/include",
    "usr/lib",
    "usr/lib32",
    "usr/lib64",
    "usr/libexec",
    "usr/share",
    "usr/local/bin",
    "usr/local/include",
    "usr/local/lib",
    "usr/local/lib64",
    "usr/local/libexec",
    "nix/store",
    "etc/alternatives",
    "etc/crypto-policies",
    "etc/ld.so.cache",
    "etc/ld-musl-*.path",
    "etc/java",
    "etc/java-*",
    "etc/python3*",
    "sys/devices/system/cpu",
    "dev/random",
    "dev/urandom",
)


@cache
def always_readable() -> tuple[Path, ...]:
    system = [path for pattern in _SYSTEM for path in sorted(Path("/").glob(pattern))]
    return tuple(path for path in dict.fromkeys([*system, *_python()]) if path.exists())


def _python() -> list[Path]:
    """Parts of the installation, never a whole prefix or `sys.path`: those can be a project."""
    layout = sysconfig.get_paths()
    names = [layout[part] for part in ("stdlib", "purelib", "platlib", "include", "platinclude")]
    names += [sys.executable, *site.getsitepackages()]
    base = Path(sys.base_exec_prefix)
    libraries = [
        path for folder in {"lib", sys.platlibdir} for path in (base / folder).glob("lib*.so*")
    ]
    if (base / "conda-meta").is_dir():  # Hundreds of libraries, with their data beside them.
        libraries = [base / "lib"]
    extensions = base / sys.platlibdir / Path(layout["stdlib"]).name
    return [*map(Path, names), Path(sys.prefix, "pyvenv.cfg"), extensions, *libraries]
