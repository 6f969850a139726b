"""The paper's four specs against a model-labelled answer key."""

import json
from functools import cache

import pytest

from visa_agent.rules import check_spec
from visa_agent.spec.formats import parse_markdown, read_spec, to_markdown

SPECS = ["newsvendor", "rebellion", "wolf-sheep", "aged-care"]


@cache
def checked(shared, name):
    spec = read_spec(shared / "paper" / "specs" / f"{name}.tex")
    return spec, check_spec(spec)


@pytest.mark.parametrize("name", SPECS)
def test_statuses_are_those_of_the_key(shared, name):
    key = json.loads((shared / "paper" / "verdicts.json").read_text())[name]
    spec, report = checked(shared, name)
    assert [
        (rule.id, rule.status) for rule in report.rules if rule.status not in key[rule.id]
    ] == []
    converted = check_spec(parse_markdown(to_markdown(spec)))
    assert [rule.status for rule in converted.rules] == [rule.status for rule in report.rules]


@pytest.mark.parametrize(
    ("name", "rule", "cells"),
    [
        ("newsvendor", "r11", {"T2 Value": ["Vendor list"]}),
        ("rebellion", "r10", {"T2 Symbol": ["Vision radius"]}),
        ("rebellion", "r14", {"T4 Decision basis": ["f5"]}),
        ("rebellion", "r18", {"T8 Validation object": ["v2"]}),
        (
            "wolf-sheep",
            "r15",
            {
                "T2 Value": ["Stride length"],
                "T6a Symbol": [
                    "grass countdown (per cell)",
                    "grass flag (per cell)",
                    "init energy (per animal)",
                    "init position (per animal)",
                ],
            },
        ),
        ("aged-care", "r3", {"T4 Self-state update": ["f5", "f5'"]}),
        ("aged-care", "r8", {"T4 External effect": ["f1"]}),
        (
            "aged-care",
            "r10",
            {
                "T2 Symbol": [
                    "Contact-policy range",
                    "Contact duration threshold",
                    "Time step",
                    "Queue timeout",
                ]
            },
        ),
        ("aged-care", "r12", {"T4 Self-state update": ["f5", "f5'"]}),
        ("aged-care", "r13", {"T4 External effect": ["f1", "f4"]}),
        ("aged-care", "r14", {"T4 Decision basis": ["f7", "f8", "f9", "f10", "f11", "f12"]}),
        ("aged-care", "r15", {"T6a Symbol": ["floor plan"]}),
        ("aged-care", "r16", {"T4 ID": ["f1"]}),
        ("aged-care", "r19", {"T8 Benchmark data": ["v1"]}),
    ],
)
def test_failures_are_at_the_right_cells(shared, name, rule, cells):
    findings = checked(shared, name)[1].rules[int(rule[1:]) - 1].findings
    failures = [finding for finding in findings if finding.severity == "fail"]
    expected = {(column, row) for column, rows in cells.items() for row in rows}
    assert {(f"{f.table} {f.column}", f.row) for f in failures} == expected
    lines = (shared / "paper" / "specs" / f"{name}.tex").read_text().split("\n")
    assert all(lines[failure.line - 1].startswith(failure.row) for failure in failures)


def test_aged_care_lacks_eleven_symbols(shared):
    spec, report = checked(shared, "aged-care")
    assert [spec.variables[f.index].symbol.strip("-—") for f in report.rules[0].findings] == [
        ""
    ] * 11


def test_only_aged_care_has_blockers_and_they_are_of_both_kinds(shared):
    blockers = {name: checked(shared, name)[1].blockers for name in SPECS}
    assert [name for name in SPECS if blockers[name]] == ["aged-care"]
    every_row = ["v1", "v2", "v3", "v4", "v5"]
    assert [(b.name, b.kind, b.functions, b.criteria) for b in blockers["aged-care"]] == [
        ("d1", "data", ["f1", "f5", "f5'"], every_row),
        ("d2", "data", ["f1", "f6", "f10"], every_row),
        ("d3", "data", [], []),
        ("Pedestrian Library", "library", ["f6", "f10"], every_row),
    ]
