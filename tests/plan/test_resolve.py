"""A plan that does not fit its spec is refused, with the place and the cause."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.toys import Fn, Kind, Toy, step
from visa_agent.plan.model import Plan
from visa_agent.plan.resolve import resolve
from visa_agent.rules import Blocker
from visa_agent.spec.binding import bind

TOY = Toy(
    [
        Kind(
            "Shop", ["stock: int = 3"], ["rent: float = 0.5"], groups={"empty_shops": "stock == 0"}
        ),
        Kind("Bank", ["cash: float = 0"], ["fee: float = rent * 2"], single=True),
    ],
    [Fn("Shop.sell", writes=["stock"]), Fn("Bank.lend", writes=["cash"])],
    [step("Random-order", "f1"), step("Sequential", "f2")],
    {"goods": "sum(s.stock for s in Shop)"},
)
BOUND = bind(TOY.spec())


def problems(path, value, blockers=()):
    plan = holder = Plan.model_validate(TOY.plan()).model_dump()
    *parents, last = [int(key) if key.isdigit() else key for key in path.split(".")]
    for key in parents:
        holder = holder[key]
    holder[last] = value
    return resolve(Plan.model_validate(plan), BOUND, blockers)[1]


@pytest.mark.parametrize(
    "expression",
    [
        "mean(s.stock / rent for s in Shop if s not in empty_shops) if len(Shop) > 0 else 0",
        "[[s.unique_id, s.stock ** 2] for s in Shop][:3]",
        "abs(Bank.cash - previous(Bank.cash)) < fee and true",
    ],
)
def test_a_sound_plan_has_no_problems(expression):
    assert problems("outputs.0.expression", expression) == []


@pytest.mark.parametrize(
    ("path", "value", "problem"),
    [
        ("agents.0.agent", "Shops", "did you mean `Shop`"),
        ("agents.0.class_name", "Model", "reserved"),
        ("agents.0.collection", "../x", "snake_case"),
        ("agents.0.placement", "cells", "no space"),
        ("agents.0.variables", [], "`rent` is one of its T2 variables and has no entry"),
        ("agents.0.variables.0.value", "0.6", "T6a gives 0.5"),
        ("agents.0.variables.1.type", "set[int]", "not a type"),
        ("agents.0.variables.1.value", "3 / 2", "where int is needed"),
        ("agents.0.groups.0.where", "stock > t", "`t` is not a name known here"),
        ("agents.1.variables.0.value", "fee + 1", "depend on each other"),
        ("agents.1.variables.1.value", "", "give it a value"),
        ("functions.0.name", "stock", "used 2 times"),
        ("functions.0.returns", "int", "on-demand"),
        ("steps.0.mode", "Synchronous", "T7a says that its mode is Random-order"),
        ("steps.0.rows", [], "must follow T7a"),
        ("steps.0.rows.0.condition", "stock", "where bool is needed"),
        ("steps.0.rows.0.delay", "1", "Asynchronous"),
        ("outputs.0.expression", "uniform(0, 1)", "random"),
        ("outputs.0.expression", "Shop.stock", "not one agent"),
        ("outputs.0.expression", "Shop", "cannot be recorded"),
        ("outputs.0.expression", "__import__('os')", "no function `__import__`"),
        ("outputs.0.expression", "Bank.__class__", "not a variable of Bank"),
        ("outputs.0.expression", "(lambda: 1)()", "only the language's own functions"),
        ("outputs.0.expression", "-" * 60 + "1", "nested more than"),
        ("outputs.0.name", "rent", "already the name of a parameter"),
        ("stops.0.id", "c2", "`c1` is a condition of T7b and has no entry"),
        ("scenarios", [{"name": "../up"}], "only letters"),
        (
            "scenarios",
            [{"name": "a", "settings": [{"name": "rent", "value": "'x'"}]}],
            "type float",
        ),
        ("probes", [{"name": "p", "function": "f1"}], "name it in `result`"),
        ("criteria", [], "`v1` is a row of T8 and has no entry"),
        (
            "criteria.0.checks",
            [{"kind": "mean", "value": "last(good)", "passes_if": "x > 1"}],
            "good",
        ),
    ],
)
def test_a_fault_is_named(path, value, problem):
    assert problem in "\n".join(problems(path, value))


def test_an_output_may_keep_its_capitals():
    assert problems("outputs.0.name", "Total_Goods") == []


def test_a_closed_library_must_become_a_hook():
    closed = [
        Blocker(name="Solver", kind="library", reason="closed", functions=["f2"], criteria=[])
    ]
    assert "add a hook of exactly that name for f2" in problems("hooks", [], closed)[0]
    assert problems("hooks", [{"name": "Solver", "reason": "", "functions": ["f2"]}], closed) == []


WORDS = """Shop Bank empty_shops rent t s .stock .cash ( ) [ ] , : + / ** - < == in
not and if else for 1 0.5 'a' None mean len previous distance edges"""


@given(st.lists(st.sampled_from(WORDS.split()), max_size=9))
def test_any_text_is_either_an_expression_or_one_problem(words):
    assert len(problems("outputs.0.expression", " ".join(words))) <= 1
