"""Watches look at single calls in mid-tick, on every target, and leave the run as it is."""

from dataclasses import replace

import pytest

from tests.toys import Fn, Kind, Toy, records, step
from visa_agent.plan.model import Plan
from visa_agent.plan.resolve import resolve
from visa_agent.runtime.call_log import CallLog
from visa_agent.spec.binding import bind


def watch(name, function, value, before=(), **more):
    noted = [{"name": key, "value": text} for key, text in dict(before).items()]
    return {"name": name, "function": function, "value": value, "before": noted, **more}


WATCHES = [
    watch("fed", "f1", "energy == had + 2", {"had": "energy", "herd": "[m for m in Moth]"}),
    watch("died", "f2", "not alive", when="energy > 0"),
    watch("loss", "f2", "herd - len(Moth)", {"herd": "len(Moth)"}, keep_if="not alive"),
    watch("in_order", "f2", "last_function == 'f1'"),
    watch("place", "f1", "turn", when="t == 1"),
    watch("unseen", "f1", "True", when="energy < 0"),
    watch("broken", "f1", "first.alive", {"first": "[m for m in Moth if m.energy < 0][0]"}),
]
MOTHS = Toy(
    [Kind("Moth", ["energy: int = 0"])],
    [
        Fn("Moth.feed", "self.energy += 2", ["energy"], java="this.energy += 2;"),
        Fn(
            "Moth.die",
            "if self.draw.chance(0.25):\n    self.remove()",
            removes=["Moth"],
            java="if (draw.chance(0.25)) {\n    this.remove();\n}",
        ),
        Fn("Moth.rest", "self.energy = 0", ["energy"], java="this.energy = 0;"),
    ],
    [step("Random-order", "f1", "f2", {"function": "f3", "condition": "energy > 1000"})],
    {"moths": "len(Moth)"},
    setup="for _ in range(200):\n    model.create_moth()",
    java_setup="for (int i = 0; i < 200; i++) {\n    model.newMoth().create();\n}",
    ticks=6,
    extras={"watches": WATCHES},
)


def test_watches_see_the_state_before_and_after_a_call(tmp_path, target):
    (record,) = records(MOTHS.build(tmp_path, target))
    seen = record["probes"]
    assert set(seen["fed"]) == set(seen["in_order"]) == {True}
    assert 0.15 < sum(seen["died"]) / len(seen["died"]) < 0.35
    assert set(seen["loss"]) == {1}
    assert seen["place"][:100] == list(range(100))
    assert seen["unseen"] is None
    assert set(seen["broken"]) == {False}
    assert (record["populations"], record["idle"]) == ({"Moth": 200}, ["f3"])


def test_watching_leaves_the_run_as_it_is(tmp_path):
    watched = MOTHS.run(tmp_path / "watched")
    assert watched == replace(MOTHS, extras={}).run(tmp_path / "plain")


def test_a_million_calls_leave_few_values_that_reach_to_the_end():
    log = CallLog(["f1"], [200])
    for call in range(1_000_000):
        if log.is_due(0):
            log.add(0, float(call))
    values = log.numbers(0)
    assert len(values) < 1000 and values[-1] > 980_000


@pytest.mark.parametrize(
    ("faulty", "problem"),
    [
        (watch("w", "f9", "True"), "not a function that a Step runs"),
        (watch("w", "f1", "chance(0.5)"), "is random"),
        (watch("w", "f1", "'text'"), "is of type str"),
        (watch("w", "f1", "True", {"energy": "energy"}), "already means something"),
        (watch("w", "f1", "True", when="any(m.energy > 1 for m in Moth)"), "`keep_if`"),
        (watch("moths", "f1", "True"), "each needs its own name"),
    ],
)
def test_an_unsound_watch_is_refused(faulty, problem):
    plan = Plan.model_validate(MOTHS.plan() | {"watches": [faulty]})
    assert problem in " ".join(resolve(plan, bind(MOTHS.spec()))[1])
