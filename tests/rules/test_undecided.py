"""What cannot be decided is BLOCKED, at its cell."""

import pytest

from visa_agent.rules import check_spec
from visa_agent.spec.model import ReadingProblem, Spec
from visa_agent.spec.table_definitions import BY_CODE
from visa_agent.spec.tokens import MAX_CELL_LENGTH, MAX_NESTING


def not_passing(spec):
    return {rule.id: rule for rule in check_spec(spec).rules if rule.status != "pass"}


@pytest.mark.parametrize(
    ("table", "blocked"),
    [
        ("T1", "r5 r6 r7 r8 r9 r10 r13 r14 r15"),
        ("T2", "r1 r3 r6 r10 r11 r12 r13 r14 r15 r17 r18"),
        ("T3", "r5 r6 r7 r10 r14"),
        ("T4", "r2 r3 r6 r8 r9 r10 r11 r12 r13 r14 r16"),
        ("T5", "r19"),
        ("T6a", "r15 r19"),
        ("T6b", "r15 r17 r18"),
        ("T7a", "r4 r16"),
        ("T7b", "r17"),
        ("T8", "r18 r19"),
    ],
)
def test_a_missing_table_blocks_the_rules_that_need_it(fishery, table, blocked):
    setattr(fishery, BY_CODE[table].field, None)
    rules = not_passing(fishery)
    assert " ".join(rules) == blocked
    assert {(rule.status, rule.findings[0].table) for rule in rules.values()} == {
        ("blocked", table)
    }


def test_tables_without_rows_prove_nothing():
    empty = Spec(**{table.field: [] for table in BY_CODE.values()})
    assert [rule.id for rule in check_spec(empty).rules if rule.status == "pass"] == ["r19"]


def test_a_missing_column_blocks(fishery):
    fishery.absent_columns = {"T4": ["decision_basis"]}
    rules = not_passing(fishery)
    assert list(rules) == ["r10", "r14"]
    assert rules["r14"].findings[0].column == "Decision basis"


def test_an_unread_row_blocks_unless_the_rule_fails_anyway(fishery):
    fishery.reading_problems = [ReadingProblem(table="T7a", line=7, message="Too many cells.")]
    fishery.schedule[2].mode = "Sequential"
    rules = not_passing(fishery)
    assert {name: rule.status for name, rule in rules.items()} == {"r4": "fail", "r16": "blocked"}
    assert rules["r16"].findings[0].line == 7


@pytest.mark.parametrize(
    ("table", "index", "field", "text", "blocked"),
    [
        ("T1", 1, "quantity", "a fleet", "r8 r13"),
        ("T1", 1, "quantity", "$n$ (fixed)", "r8 r13"),
        ("T2", 0, "agent", "Ocean", "r6"),
        ("T4", 0, "decision_basis", "$b$, $R$, $K$, the weather", "r10 r14"),
        ("T4", 0, "self_update", "the biomass", "r3 r12"),
        ("T4", 0, "self_update", "via Eq. (7)", "r3 r12"),
        ("T4", 0, "external_effect", "for each boat, if it is near", "r13"),
        ("T4", 0, "external_effect", "scares the birds", "r13"),
        ("T4", 0, "external_effect", "removes the weakest", "r8 r13"),
        ("T6b", 0, "formula", "as in the report", "r15"),
        ("T7a", 0, "step", "", "r4"),
        ("T7b", 1, "indicator", "public mood", "r17"),
        ("T7b", 1, "indicator", "$b_t$, public mood", "r17"),
        ("T8", 0, "quantities", "public mood", "r18"),
    ],
)
def test_unclear_prose_blocks(fishery, table, index, field, text, blocked):
    setattr(BY_CODE[table].rows(fishery)[index], field, text)
    rules = not_passing(fishery)
    assert " ".join(name for name, rule in rules.items() if rule.status == "blocked") == blocked
    first = rules[blocked.split()[0]].findings[0]
    assert (first.table, first.index, first.column) == (table, index, BY_CODE[table].heading(field))


@pytest.mark.parametrize(
    ("validated", "status"),
    [
        ("Distribution of boat money", "pass"),
        ("Landings vs. stock", "pass"),
        ("Stock happiness", "blocked"),
        ("Landings and public mood", "blocked"),
        ("", "blocked"),
    ],
)
def test_a_validation_object_in_words(fishery, validated, status):
    row = fishery.validation[0]
    row.quantities, row.object, row.indicator = "", validated, "$Y_t$"
    assert check_spec(fishery).rules[17].status == status


@pytest.mark.parametrize(
    ("wording", "status"),
    [
        ("A decline is expected", "pass"),
        ("$Y_t \\le K$", "pass"),
        ("Landings and prices", "pass"),
        ("Harbour survey", "fail"),
        ("Smith 1999, Fig. 2", "blocked"),
    ],
)
def test_a_benchmark_of_no_stated_kind(fishery, wording, status):
    fishery.validation[0].benchmark, fishery.validation[0].benchmark_kind = wording, ""
    assert check_spec(fishery).rules[18].status == status


def test_prose_in_t3_may_be_the_missing_grant(fishery):
    fishery.sensing[1].cells[0].variables = "how things look"
    assert {name: rule.status for name, rule in not_passing(fishery).items()} == {
        "r10": "blocked",
        "r14": "blocked",
    }


@pytest.mark.parametrize(
    "cell",
    [
        "$b$, " * MAX_CELL_LENGTH,
        "$" + "(" * (MAX_NESTING + 1) + "b$",
        "$" + r"\bar{" * 900 + "b" + "}" * 900 + "$",
    ],
    ids=["length", "brackets", "commands"],
)
def test_a_cell_past_a_limit_is_not_read(fishery, cell):
    fishery.functions[0].decision_basis = cell
    (finding,) = not_passing(fishery)["r14"].findings
    assert (finding.severity, finding.row) == ("blocked", "f1")
    assert finding.message.startswith("The cell is not read")
