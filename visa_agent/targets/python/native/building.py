"""Compiles a project's translation, inside the sandbox."""

import json
import platform
import sys
from functools import cache
from pathlib import Path

from visa_agent.base.files import digest, digest_json, write_atomic
from visa_agent.sandbox import Job, Sandbox, read_output, scratch_folder
from visa_agent.targets.python import compiler
from visa_agent.targets.python.compilable import NotCompilable
from visa_agent.targets.python.sandboxed.start import NATIVE_LIBRARY, NATIVE_NEEDS

_LIBRARY_FUNCTIONS = """sin cos tan asin acos atan atan2 sinh cosh tanh exp expm1 log log1p log2
log10 pow erf erfc""".split()
_FLAGS = [
    *"-std=gnu11 -O2 -shared -fPIC -pipe -w -fno-math-errno -fno-semantic-interposition".split(),
    # One huge function takes longer to compile, and is no faster.
    "-fno-inline-functions-called-once",
    # Endless recursion must use up the stack, as it does in Python, and not become a loop.
    "-fno-optimize-sibling-calls",
    # Each sum is rounded as Python rounds it, and each function is the C library's, as in Python.
    "-ffp-contract=off",
    *(f"-fno-builtin-{name}" for name in _LIBRARY_FUNCTIONS),
    *(["-undefined", "dynamic_lookup"] if sys.platform == "darwin" else []),
]


@cache
def _translator_digest() -> str:
    here = Path(__file__).parent
    ours = [*here.glob("*.py"), *here.glob("c/*.h"), *compiler.SCRIPTS.glob("*.py")]
    return digest(b"".join(path.read_bytes() for path in sorted(ours)))


def build_key(sources: dict[str, bytes]) -> str:
    tools = [sys.version, platform.machine(), _translator_digest()]
    return digest_json([tools, {name: digest(text) for name, text in sources.items()}])


def compile_sources(sources: dict[str, bytes], sandbox: Sandbox) -> dict[str, bytes]:
    """The library and what it needs of Python. It is as untrusted as its sources."""
    from visa_agent.targets.python.native.kinds import Untranslatable
    from visa_agent.targets.python.native.translation import translate

    argv = [compiler.c_compiler(), *_FLAGS, "model.c", "-o", NATIVE_LIBRARY, "-lm"]
    try:
        translation = translate(sources)
    except Untranslatable as reason:
        raise compiler.Rejected(f"{reason.place or 'the project'} {reason}") from None
    with scratch_folder() as scratch:
        write_atomic(scratch / "model.c", translation.source)
        outcome = sandbox.run(Job(argv, scratch, limits=compiler.LIMITS))
        if not outcome.ok:
            errors = [line for line in outcome.stderr.splitlines() if "error" in line]
            cause = outcome.problem or next(iter(errors), outcome.stderr.strip())
            raise NotCompilable(f"the C compiler failed: {cause[:300].rstrip('.')}")
        library = read_output(scratch, NATIVE_LIBRARY, compiler.MAX_MODULE_BYTES)
    needs = json.dumps([translation.texts, translation.objects, translation.copied])
    return {NATIVE_LIBRARY: library, NATIVE_NEEDS: needs.encode()}
