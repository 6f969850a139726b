"""Starts a project, with its compiled modules in place of their sources.

Usage: start.py PROJECT BUILT [main.py's options]
BUILT is "-" for none. Where $TURN_REQUEST is set it is a `Session`'s job: it loads the project
once, and makes each run in a new copy of itself, so that no run can see what another did.
"""

import ast
import gc
import json
import marshal
import os
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import CodeType
from typing import Any, NoReturn

NATIVE_LIBRARY, NATIVE_NEEDS = "native.library", "native.json"

_USUAL_ENDING = """
if __name__ == '__main__':
    sys.exit(launch(simulate, SCENARIOS, PARAMETER_TYPES))"""
_COUNTS = ("--seed", "--steps", "--at-most")
_SECONDS_BETWEEN_REPORTS = 0.1

measures: Any = import_module("measures") if __name__ == "__main__" else None


class _Collectors(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        return compile(measures.economical(self.get_data(self.path)), self.path, "exec")


class _Finder:
    def __init__(self, project: Path, built: Path | None) -> None:
        self._project, self._built = project, built

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if self._built:
            file = self._built / (name.replace(".", "/") + EXTENSION_SUFFIXES[0])
            if file.is_file():
                return spec_from_file_location(name, file)
        if name == "collectors" and (file := self._project / "collectors.py").is_file():
            return spec_from_file_location(name, file, loader=_Collectors(name, str(file)))
        return None


def _load_native(built: Path) -> Any:
    import ctypes
    from pkgutil import resolve_name

    library = ctypes.PyDLL(str(built / NATIVE_LIBRARY), os.RTLD_NOW)
    library.prepare.argtypes = library.simulate.argtypes = [ctypes.py_object]
    library.simulate.restype = ctypes.py_object
    texts, objects = json.loads((built / NATIVE_NEEDS).read_bytes())
    given = (*map(sys.intern, texts), *map(resolve_name, objects))
    return library.simulate if library.prepare(given) else None


class Host:
    """Touching a page of memory is most of what a short run costs, so a copy does little."""

    def __init__(self, project: Path, built: Path | None) -> None:
        self._script, self._built = str(project / "main.py"), built
        self._main: Any = None
        self._native: Callable[[Any], dict[str, Any] | None] | None = None
        del sys.modules["measures"]
        sys.path[0] = str(project)
        sys.meta_path.insert(0, _Finder(project, built))
        # Whatever is wrong with the project, each run then meets it and reports it for itself.
        with suppress(Exception):
            if ast.unparse(ast.parse(Path(self._script).read_bytes())).endswith(_USUAL_ENDING):
                self._launch, self._settings, self._errors = (
                    import_module(f"runtime.{name}") for name in ("launch", "settings", "errors")
                )
                self._main = import_module("main")
                if built and (built / NATIVE_LIBRARY).is_file():
                    self._native = _load_native(built)
        # Agents are freed as they die, so the search for garbage can mostly wait.
        gc.set_threshold(100_000, 50, 50)

    def serve(self, requests: int) -> None:
        gc.freeze()
        sys.stdout.flush()
        sys.stderr.flush()
        turns = os.dup(0)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        while True:
            code = self._run_in_a_copy(requests, turns, natively=True)
            # Where native code runs out of stack, Python raises an error that says where.
            if code == -signal.SIGSEGV and self._native:
                code = self._run_in_a_copy(requests, turns, natively=False)
            os.write(1, b"\x1eturn ended %d\n" % code)
            if not os.read(turns, 1):
                return

    def _run_in_a_copy(self, requests: int, turns: int, natively: bool) -> int:
        if not (child := os.fork()):
            os.close(turns)
            self._native = self._native if natively else None
            self.run(marshal.loads(os.pread(requests, os.lseek(requests, 0, os.SEEK_END), 0)))
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])

    def run(self, request: dict[str, Any]) -> NoReturn:
        code = 1
        try:
            code = self._exit_code(request)
        except SystemExit as stop:
            code = (stop.code or 0) if isinstance(stop.code, int | None) else 1
            print(stop.code if isinstance(stop.code, str) else "", file=sys.stderr)
        except BaseException:
            sys.excepthook(*sys.exc_info())
        finally:
            try:
                sys.stdout.flush()
                sys.stderr.flush()
            finally:
                os._exit(code)

    def _exit_code(self, request: dict[str, Any]) -> int:
        try:
            run, file = self._replication(request["options"])
        except Exception:
            # The project's own command line knows what else an option may mean, or what to say.
            self._start_afresh(request["options"])
        try:
            record = self._record(run, request)
        except (self._errors.InputError, self._errors.MissingDependency) as error:
            print(error, file=sys.stderr)
            missing = isinstance(error, self._errors.MissingDependency)
            return int(self._launch.EXIT_MISSING if missing else self._launch.EXIT_INPUT)
        except Exception as error:
            if self._built is None or self._native or isinstance(error, MemoryError):
                raise
            # Compiled code checks types that Python does not, and its tracebacks show no source.
            # So the interpreter has the last word on whether and how a run fails.
            self._start_afresh(request["options"])
        with open(file, "wb") as written:  # noqa: PTH123
            written.write(json.dumps(record).encode())
        return 0

    def _replication(self, options: list[str]) -> tuple[Any, str]:
        given: dict[str, str] = {}
        assignments = []
        for option in options:
            name, _, value = option.partition("=")
            if name == "--set":
                assignments.append(value)
            elif name in ("--scenario", "--record") or (name in _COUNTS and value.isdecimal()):
                given[name] = value
            else:
                raise ValueError(option)
        seed, steps, at_most = (int(given[name]) if name in given else None for name in _COUNTS)
        scenario = given.get("--scenario") or next(iter(self._main.SCENARIOS))
        settings = self._settings.parse_settings(assignments, self._main.PARAMETER_TYPES)
        settings = {**self._main.SCENARIOS[scenario], **settings}
        run = self._launch.Replication(scenario, 1 if seed is None else seed, steps, settings)
        run.at_most = at_most
        return run, given["--record"]

    def _record(self, run: Any, request: dict[str, Any]) -> dict[str, Any]:
        narrowed = _want(request.get("keep", "everything"), request.get("only"))
        clock = _Clock(run, request.get("seconds"))
        natively = self._native(run) if self._native else None
        record: dict[str, Any] = natively or self._main.simulate(run)
        if narrowed:
            record["outputs"] = [name for name in record["outputs"] if name in record["series"]]
        if "seconds" in request:
            record["timing"] = clock.timing() | {"native": bool(natively)}
        return record

    def _start_afresh(self, options: list[str]) -> NoReturn:
        flags = sys.orig_argv[: sys.orig_argv.index(__file__)]
        os.execv(sys.executable, [*flags, self._script, *options])


def _want(keep: str, only: list[str] | None) -> bool:
    """Whether anything is left out."""
    collectors: Any = sys.modules.get("collectors")
    if not hasattr(collectors, "_WANTED") or (keep == "everything" and only is None):
        return False
    if only is None:
        only = collectors.OUTPUTS
    often = measures.AT_THE_END if keep == "final" else measures.ALWAYS
    series = [often if name in only else measures.NEVER for name in collectors._SERIES]
    collectors._WANTED[:] = [*series, int(keep == "everything")]
    return True


class _Clock:
    """Reports progress now and then, and cuts a timed run short when its CPU time is spent."""

    def __init__(self, run: Any, seconds: float | None) -> None:
        self._run, self._seconds = run, seconds
        self._started = time.process_time()
        self._next_look = time.monotonic() + self._pause()
        self._horizon = 0
        run.on_tick = self._tick

    def _pause(self) -> float:
        left = 1.0 if self._seconds is None else self._seconds - self._spent()
        return min(_SECONDS_BETWEEN_REPORTS, left)

    def _spent(self) -> float:
        return time.process_time() - self._started

    def _tick(self, t: int, horizon: int) -> None:
        self._horizon = horizon
        if time.monotonic() >= self._next_look:
            pause = self._pause()
            self._next_look = time.monotonic() + pause
            print(f"tick {t} of {min(horizon, self._run.at_most or horizon)}", flush=True)
            if pause <= 0:
                self._run.at_most = t

    def timing(self) -> dict[str, float]:
        return {"seconds": self._spent(), "horizon": self._horizon}


def main(project: str, built: str, *options: str) -> None:
    host = Host(Path(project), None if built == "-" else Path(built))
    if requests := os.environ.pop("TURN_REQUEST", None):
        host.serve(os.open(requests, os.O_RDONLY))
    else:
        host.run({"options": list(options)})


if __name__ == "__main__":
    main(*sys.argv[1:])
