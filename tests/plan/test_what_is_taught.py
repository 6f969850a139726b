"""The prompts name every word that gets a reply rejected, and every function that it may call."""

import re
from pathlib import Path

import pytest

from tests.toys import Fn, Kind, Toy, step
from visa_agent.plan import names
from visa_agent.plan.functions import FUNCTIONS
from visa_agent.plan.model import Plan
from visa_agent.plan.resolve import resolve
from visa_agent.rules import check_spec
from visa_agent.spec.binding import bind
from visa_agent.targets.java import library
from visa_agent.targets.python import restrictions

REFERENCES = Path(__file__).parents[2] / "skills/visa-code/references"


@pytest.mark.parametrize(
    ("page", "words"),
    [
        (
            "plan",
            [*names.ON_AGENTS, *names.ON_THE_MODEL, *names._CLASSES, *names._GENERATED.split()],
        ),
        ("plan", FUNCTIONS),
        ("python", [name for name in restrictions._BUILTINS if name.islower()]),
        ("java", " ".join(library._RUNTIME[one] for one in ("CellLattice", "MemberIndex")).split()),
    ],
)
def test_the_page_has_every_word(page, words):
    text = (REFERENCES / f"{page}.md").read_text(encoding="utf-8")
    assert set(words) - set(re.findall(r"\w+", text)) == set()


def pack(sees, output="len(Dog)"):
    return Toy(
        [
            Kind("Pack", ["s: int = 0"]),
            Kind("Dog", ["p: Pack | None = None", "e: int = 0"], sees=sees),
        ],
        [Fn("Pack.rest", writes=["s"]), Fn("Dog.eat", writes=["e", "p"], affects=["Pack.s"])],
        [step("Sequential", "f1", "f2")],
        {"seen": output},
    )


@pytest.mark.parametrize(
    ("sees", "passed"), [(["Pack.s", "Dog.p"], 19), (["Dog.p"], 17), (["Pack.s"], 17)]
)
def test_the_taught_notation_for_references_and_members_is_held_to_t3(sees, passed):
    spec = pack(sees).spec()
    spec.variables[1].data_type = "Pack"
    spec.functions[1].decision_basis = r"$p_i$; $s_{p_i}$ (Pack); $\{j : p_j = p_i\}$"
    spec.functions[1].external_effect = r"$s_{p_i} \leftarrow s_{p_i} - 1$ (Pack)"
    assert check_spec(spec).passed == passed


@pytest.mark.parametrize(
    ("output", "problem"),
    [
        ("[d.p.s for d in Dog]", "first test `d.p is not None`"),
        ("[d.p is not None or d.p.s > 0 for d in Dog]", "first test"),
        ("[0 if d.p is None else d.p.s for d in Dog]", ""),
        ("[running_sum(d.e) for d in Dog]", "`d` is not a name known here"),
        ("lifespans([d for d in Dog])", "takes the class"),
    ],
)
def test_references_and_histories_are_checked(output, problem):
    toy = pack([], output)
    problems = resolve(Plan.model_validate(toy.plan()), bind(toy.spec()))[1]
    assert [problem in one for one in problems] == [True] * bool(problem)
