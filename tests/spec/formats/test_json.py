import json

import pytest

from tests.spec.formats.generated import awkward_spec
from visa_agent.base.errors import VisaError
from visa_agent.spec.formats import parse_json, to_json
from visa_agent.spec.model import Spec

ROW = {"Symbol": "$k$", "Value / Distribution": 2.5}


def test_the_written_form_follows_the_model_and_carries_its_version():
    spec = awkward_spec(1)
    assert json.loads(to_json(spec))["format_version"] == 1
    assert Spec.model_validate_json(to_json(spec)).content() == spec.content()


def test_rows_know_their_lines_and_numbers_stay_as_written():
    spec = parse_json('{"inputs": [\n {"value": 1.50},\n\n {"value": [1e3, true]}, // why\n]}')
    assert [(row.value, row.line) for row in spec.inputs] == [("1.50", 2), ("1e3, true", 4)]


@pytest.mark.parametrize(
    "document",
    [
        {"T6a": [{"agent": "Cop", **ROW}]},
        {"T6": {"input": {"Cop": [ROW]}, "output": []}},
        {"tables": {"T6": {"a": {"Cop": [ROW]}}}},
        {"spec": {"t6a_input": {"$k$": {"owner": "Cop", "value": "2.5", "ref": None}}}},
        {"Inputs": {"columns": ["Agent", *ROW], "rows": [["Cop", *ROW.values()]]}},
    ],
)
def test_shapes_that_people_give_a_table(document):
    spec = parse_json(f"```json\n{json.dumps(document)}\n```")
    assert spec.content()["inputs"] == [{"agent": "Cop", "symbol": "$k$", "value": "2.5"}]
    assert spec.reading_problems == []


@pytest.mark.parametrize(
    "sensing",
    [{"A": {"B": ["x", "y"]}}, [{"observer": "A", "cells": {"B": "x, y"}}]],
)
def test_sensing_as_a_mapping(sensing):
    assert parse_json(json.dumps({"sensing": sensing})).content()["sensing"] == [
        {"observer": "A", "cells": [{"observed": "B", "variables": "x, y"}]}
    ]


def test_what_is_unknown_is_kept():
    spec = parse_json('{"agents": [{"name": "A", "hue": "red"}, "B"], "agnets": [{"name": "C"}]}')
    assert [(cell.column, cell.text) for cell in spec.agents[0].extra] == [("hue", "red")]
    assert [note.text for note in spec.notes] == ["agents: B", 'agnets: [{"name": "C"}]']
    assert [problem.table for problem in spec.reading_problems] == ["T1", ""]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"agents": [\n{"set": "\\mathcal{E}"}]}', "line 2.*backslash"),
        ('{"agents": [], "agents": []}', "twice"),
        ('{"format_version": 2}', "upgrade"),
        ('{"agents": [{"name": "\\ud83d"}]}', "half of a character"),
        ("[]", "one object"),
    ],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(VisaError, match=message):
        parse_json(text)


def test_a_command_that_json_swallows_is_reported():
    spec = parse_json(r'{"inputs": [{"symbol": "$\tau_t$", "value": "$\\theta$"}]}')
    [problem] = spec.reading_problems
    assert r"Write \\tau" in problem.message
