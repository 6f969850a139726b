import pytest

from tests.authoring.park import SOURCE, edit, number_of, park, patch, run_author
from tests.scripted import ScriptedProvider
from visa_agent.authoring import summarise
from visa_agent.authoring.provenance import find_faults

BASE = number_of(park().inputs, symbol="$B$")


def with_base_chance(value, provenance):
    spec = park()
    spec.inputs[BASE - 1].value, spec.inputs[BASE - 1].provenance = value, provenance
    return spec


@pytest.mark.parametrize(
    ("value", "provenance", "problem"),
    [
        ("0.03", "8", "states 0.03"),
        ("1", "8", "states 1"),
        ("0.02", "3-4", "states 0.02"),
        ("0.02", "8, 99", "cites line 99, but the source has lines 1-13"),
        ("0.02", "0-8", "cites lines 0-8"),
        ("0.02", "9-7", "cites lines 9-7"),
        ("0.02", "8-999999999; assumed", "the source has lines 1-13"),
        ("0.02", "2", "blank"),
        ("0.02", "answer a1", "has none"),
    ],
)
def test_a_citation_that_does_not_hold_is_found(value, provenance, problem):
    (fault,) = find_faults(with_base_chance(value, provenance), SOURCE)
    assert fault.place == "T6a $B$ (Visitor)"
    assert problem in fault.problem


@pytest.mark.parametrize(
    ("value", "provenance"),
    [("0.03", "assumed"), ("0.03", "8; assumed"), ("2%", "lines 7–8"), ("$1 - 0.02$", "L8")],
)
def test_an_honest_citation_passes(value, provenance):
    assert find_faults(with_base_chance(value, provenance), SOURCE) == []


def test_citing_the_whole_source_proves_nothing():
    (fault,) = find_faults(with_base_chance("0.02", "1-200"), SOURCE + "More.\n" * 200)
    assert "may cite 120" in fault.problem


def test_the_model_may_correct_a_citation_and_nothing_else(tmp_path):
    reply = patch(edit("set", "inputs", BASE, provenance="8"), edit("set", "inputs", 1, value="1"))
    provider = ScriptedProvider([with_base_chance("0.02", "3").content(), reply])
    outcome = run_author(tmp_path, provider)
    assert f"inputs row {BASE} states 0.02" in provider.requests[1].user
    assert outcome.spec.content() == park().content()


def test_an_invented_value_ends_as_an_assumption(tmp_path):
    provider = ScriptedProvider([with_base_chance("0.3", "8, 99").content(), patch()])
    outcome = run_author(tmp_path, provider)
    assert outcome.spec.inputs[BASE - 1].provenance == "8; assumed"
    assert (outcome.spec.assumptions[-1].id, outcome.spec.assumptions[-1].kind) == (
        "a5",
        "Question",
    )
    assert "B = 0.3" in summarise(outcome)


@pytest.mark.parametrize("provenance", ["", "the methods section"])
def test_a_row_that_cites_nothing_is_marked_as_assumed(tmp_path, provenance):
    outcome = run_author(tmp_path, ScriptedProvider([with_base_chance("7", provenance).content()]))
    assert outcome.spec.inputs[BASE - 1].provenance == "assumed"
