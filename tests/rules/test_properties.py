import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.rules.faults import FAULTS
from tests.rules.specs import Model
from visa_agent.rules import check_spec, render_github, render_text
from visa_agent.rules.protocol import RULES
from visa_agent.spec.formats import parse_markdown, to_markdown
from visa_agent.spec.table_definitions import BY_CODE, TABLES


def complaints(report):
    return [finding for rule in report.rules for finding in rule.findings] + report.warnings


@pytest.mark.parametrize("seed", range(60))
def test_a_valid_spec_passes_without_a_warning(seed):
    report = check_spec(Model(seed).spec)
    assert complaints(report) == []
    assert report.passed == 19


@pytest.mark.parametrize("seed", range(6))
def test_a_valid_spec_passes_once_saved_and_read(seed):
    assert complaints(check_spec(parse_markdown(to_markdown(Model(seed).spec)))) == []


def test_every_rule_has_three_kinds_of_fault():
    assert list(FAULTS) == [rule.id for rule in RULES]
    assert min(map(len, FAULTS.values())) >= 3
    assert sum(map(len, FAULTS.values())) >= 60


@pytest.mark.parametrize(("rule", "fault"), [(r, f) for r, kinds in FAULTS.items() for f in kinds])
def test_a_planted_fault_fails_its_rule_at_its_row(rule, fault):
    for seed in range(6):
        model = Model(seed)
        row = FAULTS[rule][fault](model)
        result = next(each for each in check_spec(model.spec).rules if each.id == rule)
        failures = [finding for finding in result.findings if finding.severity == "fail"]
        named = [BY_CODE[f.table].rows(model.spec)[f.index] for f in failures]
        assert result.status == "fail", seed
        assert any(each is row for each in named), seed
        assert all(finding.column and finding.message and finding.fix for finding in failures)


PIECES = [
    *"$${}{}()[]_^,;:=<|'`\\/+-.*#~ ←→∈∀∪∑ᵢₜ²ℰ\u0304\u200b\0\n",
    *(r"\text", r"\mathcal", r"\bar", r"\sum", r"\leftarrow", r"\begin{cases}", r"\Delta", r"\\"),
    *("if ", " and ", " else ", "where ", " via ", "create ", "remove ", " from ", "for each "),
    *("self", "new ", "Eq. (1)", "Eq.", "x", "t", "i", "N", "f1", "d1", "1", "Wolf", "9" * 5000),
]


@settings(max_examples=60)
@given(st.integers(0, 2), st.integers(), st.lists(st.sampled_from(PIECES), max_size=12))
def test_mangled_cells_give_a_report(seed, places, pieces):
    spec, chance = Model(seed).spec, random.Random(places)
    mangle(spec, chance, pieces)
    report = check_spec(spec)
    assert len(report.rules) == 19
    assert render_text(report, "spec.md")
    assert render_github(report, "spec.md")


def mangle(spec, chance, pieces):
    rows = [row for table in TABLES for row in table.rows(spec) or ()]
    cells = [cell for row in spec.sensing for cell in row.cells]
    for row in rows + cells:
        for name, text in list(row):
            if isinstance(text, str) and chance.random() < 0.2:
                start, end = sorted(chance.randint(0, len(text)) for _ in range(2))
                junk = "".join(chance.sample(pieces, chance.randint(0, len(pieces))))
                setattr(row, name, chance.choice([text[:start] + junk + text[end:], junk]))
