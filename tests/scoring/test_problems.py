import json
import re
from pathlib import Path
from typing import get_args

import pytest

from visa_agent.plan.criteria import Check, Criterion
from visa_agent.scoring import Names, cannot_fail, criterion_problems
from visa_agent.scoring.checks import KINDS, TESTS
from visa_agent.scoring.signatures import SIGNATURES

GUIDE = (Path(__file__).parents[2] / "skills/visa-code/references/criteria.md").read_text("utf-8")
NAMES = Names(
    series=dict.fromkeys(["total_money", "queue", "infected", "orders", "stock"], "float | None")
    | {"wealths": "list[float]", "friendships": "list[list[int]]", "mood": "str"},
    parameters={"capacity": "int", "servers": "int"},
    probes={"fee_for_empty_account": "float"},
    scenarios=["base", "vaccinated", "few", "many"],
    datasets={"d1": ["wealth"]},
)


def test_the_guides_examples_are_valid_and_cover_every_kind():
    examples = json.loads(GUIDE.split("```json")[-1].split("```")[0])
    for example in examples:
        criterion = Criterion.model_validate(example).model_dump()
        assert criterion_problems(criterion, NAMES) == []
        assert cannot_fail(criterion, {}) is None
    assert {check["kind"] for each in examples for check in each.get("checks", [])} == set(KINDS)


def test_the_guide_the_schema_and_the_scorer_agree():
    assert set(SIGNATURES) <= set(re.findall(r"\w+", " ".join(re.findall("`[^`\n]+`", GUIDE))))
    assert get_args(Check.model_fields["kind"].annotation) == KINDS
    assert get_args(Check.model_fields["test"].annotation) == tuple(TESTS)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"value": "last(queu)"}, "did you mean `queue`?"),
        ({"value": "average(queue)"}, "no function `average`"),
        ({"value": "queue"}, "reduce it with last()"),
        ({"value": "last(queue, 2)"}, "takes 1 argument"),
        ({"value": "mean(mood)"}, "a series of strings"),
        ({"value": "last(queue) > 1"}, "use kind `share`"),
        ({"value": "episodes(queue)"}, "a series of truth values"),
        ({"value": "morans_i(wealths, friendships)"}, "take one tick"),
        ({"value": "mean(queue - last(wealths))"}, "mixes a series with a list"),
        ({"value": "correlation(queue, last(wealths))"}, "cannot pair"),
        ({"value": "mean(q + stock for q in queue)"}, "tick by tick"),
        ({"value": "count(mood == 1)"}, "mixes strings with numbers"),
        ({"value": "mean(d1.income)"}, "d1 has no column `income`"),
        ({"value": "last(queue"}, "not an expression"),
        ({"scenarios": ["bas"]}, "did you mean `base`?"),
        ({"passes_if": ""}, "give bounds"),
        ({"passes_if": "x == 1"}, "exact equality"),
        ({"passes_if": "p < 0.05"}, "write bounds on x"),
        ({"passes_if": "2 < x < 1"}, "lower limit"),
        ({"passes_if": "x > last(stock)"}, "`stock` cannot be used here"),
        ({"against": "servers"}, "leave it empty"),
        ({"kind": "contrast"}, "exactly two scenarios"),
        ({"kind": "regression"}, "give the predictor"),
        ({"kind": "every_run", "value": "queue > 0", "passes_if": ""}, "wrap it in all()"),
        ({"kind": "share", "value": "last(queue) > 0", "passes_if": "x >= 1"}, "use `every_run`"),
        ({"kind": "outcomes", "against": "'a'"}, "one string per run"),
        ({"kind": "two_sample", "value": "queue", "against": "d1.wealth"}, "not independent"),
        ({"kind": "two_sample", "against": "d1.wealth", "passes_if": "x < 0.05"}, "`contrast`"),
    ],
)
def test_a_mistake_is_named(fields, message):
    check = {"kind": "mean", "value": "last(queue)", "passes_if": "x > 0.5", **fields}
    (problem,) = criterion_problems({"id": "v1", "checks": [check]}, NAMES)
    assert message in problem


def test_an_empty_criterion_is_a_mistake():
    assert "at least one check" in criterion_problems({"id": "v1"}, NAMES)[0]
