"""Starts a project, with its compiled modules in place of their sources.

Usage: start.py PROJECT BUILT [main.py's options]
BUILT is "-" for none. Where $TURN_REQUEST is set it is a `Session`'s job: it loads the project
once. So that no run can see what another did, each is made in a new copy of this process, or else
by native code that is known to leave no trace.
"""

import ast
import gc
import json
import marshal
import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import BuiltinFunctionType, CodeType, FunctionType
from typing import Any, NoReturn

NATIVE_LIBRARY, NATIVE_NEEDS = "native.library", "native.json"

_USUAL_ENDING = """
if __name__ == '__main__':
    sys.exit(launch(simulate, SCENARIOS, PARAMETER_TYPES))"""
_UNCHANGING = (type, FunctionType, BuiltinFunctionType, Path, str, int, float)
_COUNTS = ("--seed", "--steps", "--at-most")
_SECONDS_BETWEEN_REPORTS = 0.1

Simulate = Callable[[Any], dict[str, Any] | None]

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


class _Native:
    def __init__(self, built: Path) -> None:
        import ctypes
        from pkgutil import resolve_name

        library = ctypes.PyDLL(str(built / NATIVE_LIBRARY), os.RTLD_NOW)
        library.prepare.argtypes = library.simulate.argtypes = [ctypes.py_object]
        library.simulate.restype = ctypes.py_object
        texts, objects, copied = json.loads((built / NATIVE_NEEDS).read_bytes())
        held = {name: resolve_name(name) for name in objects}
        if not library.prepare((*map(sys.intern, texts), *held.values())):
            raise MemoryError
        self.simulate: Simulate = library.simulate
        # Its own memory is wiped after each run, so only a Python object could carry anything over.
        self.leaves_no_trace = all(
            name in copied or isinstance(value, _UNCHANGING) for name, value in held.items()
        )


class Host:
    """Touching a page of memory is most of what a short run costs, so a copy does little."""

    def __init__(self, project: Path, built: Path | None) -> None:
        self._script = str(project / "main.py")
        self._main: Any = None
        self._native: _Native | None = None
        natively = built is not None and (built / NATIVE_LIBRARY).is_file()
        self._by_mypyc = built is not None and not natively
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
                self._native = _Native(built) if built and natively else None
        # Agents are freed as they die, so the search for garbage can mostly wait.
        gc.set_threshold(100_000, 50, 50)

    def serve(self, requests: int) -> None:
        with suppress(Exception):
            _read_data_once(self._main.DATA_FOLDER)
        gc.freeze()
        _flush()
        turns = os.dup(0)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        while True:
            request = marshal.loads(os.pread(requests, os.lseek(requests, 0, os.SEEK_END), 0))
            os.write(1, b"\x1eturn ended %d\n" % self._turn(request, turns))
            if not os.read(turns, 1):
                return

    def _turn(self, request: dict[str, Any], turns: int) -> int:
        in_place = self._native is not None and self._native.leaves_no_trace
        if in_place and self._ran_natively(request):
            return 0
        if not (child := os.fork()):
            os.close(turns)
            self.run(request, natively=not in_place)
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])

    def run(self, request: dict[str, Any], natively: bool = True) -> NoReturn:
        code = 1
        try:
            code = 0 if natively and self._ran_natively(request) else self._exit_code(request)
        except SystemExit as stop:
            code = (stop.code or 0) if isinstance(stop.code, int | None) else 1
            print(stop.code if isinstance(stop.code, str) else "", file=sys.stderr)
        except BaseException:
            sys.excepthook(*sys.exc_info())
        finally:
            try:
                _flush()
            finally:
                os._exit(code)

    def _ran_natively(self, request: dict[str, Any]) -> bool:
        if self._native is None:
            return False
        with suppress(Exception):
            if _record(self._native.simulate, *self._replication(request["options"]), request):
                return True
        if not self._native.leaves_no_trace:
            self._start_afresh(request["options"])
        return False

    def _exit_code(self, request: dict[str, Any]) -> int:
        try:
            run, file = self._replication(request["options"])
        except Exception:
            # The project's own command line knows what else an option may mean, or what to say.
            self._start_afresh(request["options"])
        try:
            _record(self._main.simulate, run, file, request)
        except (self._errors.InputError, self._errors.MissingDependency) as error:
            print(error, file=sys.stderr)
            missing = isinstance(error, self._errors.MissingDependency)
            return int(self._launch.EXIT_MISSING if missing else self._launch.EXIT_INPUT)
        except Exception as error:
            if not self._by_mypyc or isinstance(error, MemoryError):
                raise
            # mypyc checks types that Python does not, and its tracebacks show no source.
            # So the interpreter has the last word on whether and how a run fails.
            self._start_afresh(request["options"])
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
        settings = marshal.loads(marshal.dumps({**self._main.SCENARIOS[scenario], **settings}))
        run = self._launch.Replication(scenario, 1 if seed is None else seed, steps, settings)
        run.at_most = at_most
        return run, given["--record"]

    def _start_afresh(self, options: list[str]) -> NoReturn:
        flags = sys.orig_argv[: sys.orig_argv.index(__file__)]
        os.execv(sys.executable, [*flags, self._script, *options])


def _read_data_once(folder: Path) -> None:
    """Each run is given a new copy of the rows, which is quicker than checking the file again."""
    datasets: Any = sys.modules["runtime.datasets"]
    columns, read_table = sys.modules["data.loaders"].COLUMNS, datasets.read_table
    files, tables = datasets.DataFiles(folder, {}, columns), {}
    for name in columns:
        with suppress(Exception):
            tables[files.find(name)] = marshal.dumps(files.rows(name))
    datasets.read_table = lambda path, *rest: (
        marshal.loads(tables[path]) if path in tables else read_table(path, *rest)
    )


def _flush() -> None:
    sys.stdout.flush()
    sys.stderr.flush()


def _record(simulate: Simulate, run: Any, file: str, request: dict[str, Any]) -> bool:
    """False if native code gave the run up."""
    narrowed = _want(request.get("keep", "everything"), request.get("only"))
    clock = _Clock(run, request.get("seconds"))
    try:
        record = simulate(run)
    except _CutShort as stop:
        about = {"format_version": 1, "scenario": run.scenario, "seed": run.seed}
        record = about | {"steps": stop.args[0], "stopped_by": "trial", "outputs": [], "series": {}}
    finally:
        run.on_tick = None
    if record is None:
        return False
    if narrowed:
        record["outputs"] = [name for name in record["outputs"] if name in record["series"]]
    if "seconds" in request:
        record["timing"] = clock.timing() | {"native": not isinstance(simulate, FunctionType)}
    _write(record, file)
    return True


def _write(record: dict[str, Any], file: str) -> None:
    """As JSON. An array's bytes follow it, after a NUL, and a note of their size stands in it."""
    arrays = []

    def set_aside(numbers: Any) -> dict[str, Any]:
        arrays.append(numbers.tobytes())
        return {"packed numbers": [numbers.typecode, len(numbers)]}

    text = json.dumps(record, default=set_aside).encode()
    with open(file, "wb") as written:  # noqa: PTH123
        written.write(b"".join([text, b"\0", *arrays]))


def _want(keep: str, only: list[str] | None) -> bool:
    """Whether anything is left out."""
    collectors: Any = sys.modules.get("collectors")
    if not hasattr(collectors, "_WANTED"):
        return False
    if only is None:
        only = collectors._SERIES if keep == "everything" else collectors.OUTPUTS
    often = measures.AT_THE_END if keep == "final" else measures.ALWAYS
    series = [often if name in only else measures.NEVER for name in collectors._SERIES]
    collectors._WANTED[:] = [*series, int(keep == "everything")]
    return measures.NEVER in series


class _CutShort(BaseException):
    """Ends a timed run that reads `at_most` only when it starts, as a Mesa model's does."""


class _Clock:
    """Reports progress now and then, and cuts a timed run short when its CPU time is spent."""

    def __init__(self, run: Any, seconds: float | None) -> None:
        self._run, self._seconds = run, seconds
        # Under a CPU limit the process clock moves in steps of 4 ms; the thread clock stays fine.
        self._started = time.thread_time()
        self._next_look = time.monotonic() + self._pause()
        self._horizon, self._told = 0, False
        run.on_tick = self._tick

    def _pause(self) -> float:
        left = 1.0 if self._seconds is None else self._seconds - self._spent()
        return min(_SECONDS_BETWEEN_REPORTS, left)

    def _spent(self) -> float:
        return time.thread_time() - self._started

    def _tick(self, t: int, horizon: int) -> None:
        self._horizon = horizon
        if time.monotonic() >= self._next_look:
            pause = self._pause()
            self._next_look = time.monotonic() + pause
            print(f"tick {t} of {min(horizon, self._run.at_most or horizon)}", flush=True)
            if pause <= 0 and self._told:
                raise _CutShort(t)
            if pause <= 0:
                self._run.at_most, self._told = t, True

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
