"""Compiles the modules named in the arguments, which lie in the working folder, with mypyc."""

import os
import sys
from importlib import import_module

LIBRARY = "visa_model"
# Each sum is rounded as Python rounds it, and each function is the C library's, as Python's are.
_EXACT = ["-ffp-contract=off", *(f"-fno-builtin-{f}" for f in "sin cos tan exp log pow".split())]


def main(files: list[str]) -> None:
    setup = import_module("setuptools").setup
    # No configuration file is read, since one could name a plugin for mypy to import.
    flags = ["--config-file=", "--follow-imports=silent", "--cache-dir=" + os.devnull]
    extensions = import_module("mypyc.build").mypycify(
        [*flags, *files], opt_level="1", debug_level="0", group_name=LIBRARY
    )
    for extension in extensions:
        extension.extra_compile_args = [*extension.extra_compile_args, *_EXACT, "-w"]
    arguments = ["--quiet", "build_ext", "--build-lib", "built", "--parallel", "2"]
    setup(name="model", packages=[], ext_modules=extensions, script_args=arguments)


if __name__ == "__main__":
    main(sys.argv[1:])
