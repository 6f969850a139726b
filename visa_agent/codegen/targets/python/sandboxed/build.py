"""Compiles the modules named in the arguments, which lie in the working folder, with mypyc."""

import os
import re
import shutil
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

LIBRARY = "visa_model"
# Each sum is rounded as Python rounds it, and each function is the C library's, as Python's are.
_EXACT = ["-ffp-contract=off", *(f"-fno-builtin-{f}" for f in "sin cos tan exp log pow".split())]


def accept_ints_as_floats() -> None:
    """`energy = 0` is good Python for a float. mypyc converts arguments, but refuses this."""
    builder: Any = import_module("mypyc.irbuild.builder").IRBuilder
    builder.coerce_rvalue = builder.coerce


def swap_generator() -> list[str]:
    """Returns the files that this adds. A project that gets its numbers elsewhere is left alone."""
    draws, ours = Path("runtime/draws.py"), b"\nfrom random import Random\n"
    source = draws.read_bytes() if draws.is_file() else b""
    uses = set(re.findall(rb"stream\.(\w+)", source))
    if ours not in source or uses != {b"random"}:
        return []
    draws.write_bytes(source.replace(ours, b"\nfrom .twister import Random\n"))
    return [str(shutil.copy(Path(__file__).with_name("twister.py"), "runtime"))]


def main(files: list[str]) -> None:
    setup = import_module("setuptools").setup
    accept_ints_as_floats()
    # No configuration file is read, since one could name a plugin for mypy to import.
    flags = ["--config-file=", "--follow-imports=silent", "--cache-dir=" + os.devnull]
    extensions = import_module("mypyc.build").mypycify(
        [*flags, *files, *swap_generator()], opt_level="1", debug_level="0", group_name=LIBRARY
    )
    for extension in extensions:
        extension.extra_compile_args = [*extension.extra_compile_args, *_EXACT, "-w"]
    arguments = ["--quiet", "build_ext", "--build-lib", "built", "--parallel", "2"]
    setup(name="model", packages=[], ext_modules=extensions, script_args=arguments)


if __name__ == "__main__":
    main(sys.argv[1:])
