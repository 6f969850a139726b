"""Runs that share a sandbox share nothing else, and do only the work that is asked of them."""

import ast
from contextlib import closing

import pytest

from tests.experiments.ponds import on_each_tick
from visa_agent.base.progress import Progress
from visa_agent.experiments.replication import Order, Runner
from visa_agent.sandbox import Limits, open_sandbox
from visa_agent.targets import Build
from visa_agent.targets.python import compiler, engines
from visa_agent.targets.python.compilable import NotCompilable
from visa_agent.targets.python.sandboxed.measures import economical


def records(pond, mode, *orders):
    try:
        compiler.c_compiler()
    except NotCompilable as absent:
        pytest.skip(str(absent))
    sandbox = open_sandbox()
    program = engines.choose(pond / "project", sandbox, Progress(), Build(mode))
    assert program.engine == ("interpreted" if mode == "never" else "compiled (C)")
    with closing(Runner(program, sandbox, Limits())) as runner:
        results = [runner.attempt(order, None, None) for order in orders]
    return [result.record or str(result.error) for result in results]


@pytest.mark.parametrize(
    ("mode", "declaration"),
    [("never", "SEEN = [0]"), ("always", "SEEN = [0]"), ("always", "SEEN: list[int] = [0]")],
)
def test_what_a_run_keeps_in_a_module_is_gone_in_the_next(pond, mode, declaration):
    on_each_tick(pond, "SEEN.append(1)\n        self.level += len(SEEN)")
    with (pond / "project/agents/pond.py").open("a") as file:
        file.write(f"\n{declaration}\n")
    plain, crashing = Order("tight", 1), Order("tight", 1, ("--set=pipes=0",))
    narrow = Order("tight", 1, keep="final", only=("level",))
    first, crash, final, again = records(pond, mode, plain, crashing, narrow, plain)
    assert first == again and first["series"]["level"]["values"] == [0, 3, 7]
    assert "ZeroDivisionError" in crash
    assert final["series"] == {"level": {"t": [2], "values": [7]}}


COLLECTORS = """
from runtime import calc
from runtime.records import is_due

def measure_top(model):
    return calc.greatest([p for p in model.people.all()])

def measure_poor(model):
    return sum(1 for p in model.people.all() if p <= measure_top(model) / 3)

def measure_guarded(model):
    return [p + model.nobody.all()[0] for p in model.people.all() if p < 0]

def measure_ranks(model):
    return [sum(1 for q in model.people.all() if q < p) for p in model.people.all()][:3]

def measure_edited(model):
    return model.people.poll()

def collect(model, recorder, final):
    if is_due(1, model.t, final):
        recorder.add("top", model.t, measure_top(model), "float")
        recorder.add("poor", model.t, measure_poor(model), "int")
        recorder.add("guarded", model.t, measure_guarded(model), "list[int]")
        recorder.add("ranks", model.t, measure_ranks(model), "list[int]")
    if is_due(1, model.t, final):
        recorder.add("edited", model.t, measure_edited(model), "int")
        recorder.add("later", model.t, measure_top(model), "float")
"""


class World:
    """Stands for the model, its groups and the recorder."""

    def __init__(self, members):
        self.members, self.passes, self.t, self.values = members, 0, 0, {}

    def all(self):
        self.passes += 1
        return list(self.members)

    def poll(self):
        return self.members.pop()

    def add(self, name, t, value, kind):
        self.values[name] = value


def collected(tree, wanted=None):
    for node in tree.body:
        if isinstance(node, ast.ImportFrom) and node.module.startswith("runtime"):
            node.module = f"visa_agent.{node.module}"
    names, world = {}, World(list(range(100)))
    world.people, world.nobody = world, World([])
    exec(compile(tree, "collectors.py", "exec"), names)
    if wanted:
        names["_WANTED"][:] = wanted
    names["collect"](world, world, False)
    return world


def test_outputs_share_their_parts_and_keep_their_values():
    written, rewritten = collected(ast.parse(COLLECTORS)), collected(economical(COLLECTORS))
    assert rewritten.values == written.values
    assert (written.values["top"], written.values["later"]) == (99, 98)
    assert written.passes > 200 and rewritten.passes == 2


def test_a_series_that_is_not_wanted_is_not_measured():
    world = collected(economical(COLLECTORS), [0, 1, 0, 0, 0, 0])
    assert (world.values, world.passes) == ({"edited": 99}, 0)
