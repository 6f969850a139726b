"""Runs a project inside the sandbox and notes everything that its bodies touch on any agent.

Usage: python watcher.py PROJECT, with watch.json in the working folder. It writes seen.json.
It only observes; what was allowed is decided outside.
"""

import json
import sys
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from types import FrameType
from typing import Any

_peek = object.__getattribute__
# Watching is slow, so it is rationed. Counts, unlike seconds, are the same on every machine.
_TOUCHES_IN_ALL = 1_500_000
_ITEMS_COPIED_A_VARIABLE = 200_000
_SETTERS = ("set_", "add_", "remove_from_")


class _SeenEnough(BaseException):
    """Ends a scenario's run between two ticks."""


def _size(value: Any) -> int:
    """Roughly: the first item stands for them all."""
    if not isinstance(value, dict | list | tuple) or not value:
        return 1
    return len(value) * _size(next(iter(value.values() if isinstance(value, dict) else value)))


def _copied(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _copied(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_copied(item) for item in value]
    return value


@dataclass
class _Call:
    function: str
    agent: object
    qualified_name: str
    # Lists and dicts that the body has been handed, to catch a change made through another name.
    lent: dict[tuple[int, str], tuple[object, int, Any, Any]] = field(default_factory=dict)

    def runs_in(self, frame: FrameType) -> bool:
        return frame.f_code.co_qualname.partition(".<locals>")[0] == self.qualified_name


class Watcher:
    def __init__(self) -> None:
        self.seen: dict[tuple[str, str, str, str, bool], int] = {}
        self.touches = 0
        self._calls: list[_Call | None] = []
        self._items_copied: Counter[tuple[str, type, str]] = Counter()

    def watch(self, kind: Any, functions: dict[str, str]) -> None:
        assign = kind.__setattr__

        def get(agent: object, name: str) -> Any:
            value = _peek(agent, name)
            self._touch(agent, name, "use", value)
            return value

        def put(agent: object, name: str, value: Any) -> None:
            self._touch(agent, name, "write", None)
            assign(agent, name, value)

        for name, member in list(vars(kind).items()):
            if name in functions or (name.startswith(_SETTERS) and callable(member)):
                setattr(kind, name, self._tracked(member, functions.get(name)))
        kind.__getattribute__, kind.__setattr__ = get, put

    def _tracked(self, method: Callable[..., Any], function: str | None) -> Callable[..., Any]:
        def call(agent: object, *arguments: Any, **keywords: Any) -> Any:
            self._settle(blame=True)
            self._calls.append(_Call(function, agent, method.__qualname__) if function else None)
            try:
                return method(agent, *arguments, **keywords)
            finally:
                self._settle(blame=True)
                self._calls.pop()
                self._settle(blame=False)

        return call

    def _touch(self, agent: object, name: str, action: str, value: Any) -> None:
        call = self._calls[-1] if self._calls else None
        frame = sys._getframe(2)
        self.touches += 1
        if call is None or name == "__class__":
            return
        if frame.f_globals["__name__"] == "helpers":
            # What a helper touches is charged to the line that called it.
            while frame.f_back and not call.runs_in(frame):
                frame = frame.f_back
        if not call.runs_in(frame):
            return
        self._note(call, agent, name, action, frame.f_lineno)
        newly_lent = isinstance(value, list | dict) and (id(agent), name) not in call.lent
        if newly_lent and self._may_copy(call, agent, name, value):
            call.lent[id(agent), name] = (agent, frame.f_lineno, value, _copied(value))
        acts_on = name in ("remove", "send_to") or name.startswith(_SETTERS)
        if acts_on and agent is not call.agent and not _peek(agent, "alive"):
            model = _peek(agent, "model")
            if not model.deferring:
                self._note(call, agent, name, "dead", frame.f_lineno)

    def _may_copy(self, call: _Call, agent: object, name: str, value: Any) -> bool:
        variable = (call.function, type(agent), name)
        spent = self._items_copied[variable]
        self._items_copied[variable] += _size(value)
        return spent < _ITEMS_COPIED_A_VARIABLE

    def _settle(self, blame: bool) -> None:
        call = self._calls[-1] if self._calls else None
        if call:
            for key, (agent, line, value, before) in list(call.lent.items()):
                if not self._may_copy(call, agent, key[1], value):
                    del call.lent[key]
                if (after := _copied(value)) != before:
                    if key in call.lent:
                        call.lent[key] = (agent, line, value, after)
                    if blame:
                        self._note(call, agent, key[1], "write", line)

    def _note(self, call: _Call, agent: object, name: str, action: str, line: int) -> None:
        access = (call.function, type(agent).__name__, name, action, agent is call.agent)
        self.seen.setdefault(access, line)


def main(project: str) -> None:
    sys.path[0] = project
    orders = json.loads(Path("watch.json").read_text(encoding="utf-8"))
    watcher = Watcher()
    entry = import_module("main")
    for module, name, functions in orders["classes"]:
        watcher.watch(getattr(import_module(module), name), functions)
    launch = import_module("runtime.launch")
    missing = import_module("runtime.errors").MissingDependency

    def on_tick(t: int, horizon: int) -> None:
        if watcher.touches > _TOUCHES_IN_ALL / len(entry.SCENARIOS):
            raise _SeenEnough

    try:
        for scenario, settings in entry.SCENARIOS.items():
            run = launch.Replication(scenario, orders["seed"], None, settings)
            run.at_most, run.on_tick, watcher.touches = orders["ticks"], on_tick, 0
            with suppress(_SeenEnough):
                entry.simulate(run)
    except missing:
        pass
    finally:
        seen = [[*access, line] for access, line in watcher.seen.items()]
        Path("seen.json").write_text(json.dumps(seen), encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1])
