import pytest

from visa_agent.rules import check_spec
from visa_agent.rules.lints import WARNINGS
from visa_agent.spec import model
from visa_agent.spec.table_definitions import BY_CODE

EDITS = [
    ("vocabulary", "T1", 0, "category", "Nature", "not in the vocabulary"),
    ("vocabulary", "T5", 0, "temporal", "Daily", "not in the vocabulary"),
    ("vocabulary", "T6b", 0, "frequency", "0", "not in the vocabulary"),
    ("vocabulary", "T7a", 0, "mode", "", "blank"),
    ("duplicate", "T7b", 1, "id", "C1", "already in row 1"),
    ("duplicate", "T2", 4, "symbol", "$E$", "already in row 4"),
    ("undeclared", "Equations", 0, "latex", r"b \leftarrow b + r K", "Did you mean `R`?"),
    ("undeclared", "T7b", 0, "condition", r"$t \ge T$", "`T` is not declared"),
    ("undeclared", "T7b", 0, "condition", r"$t \ge$ the horizon", "horizon"),
    ("undeclared", "T7a", 1, "condition", r"$\hat{w}_i > 0$", "Did you mean `w_{i,t}`?"),
    ("undeclared", "T4", 0, "self_update", "$b$ via Eq. (7)", "no equation 7"),
    ("undeclared", "T4", 0, "self_update", r"$b \leftarrow Q$", "`Q` is not declared"),
    ("schedule-mismatch", "T7a", 0, "function", "sell", "`regrow` in T4"),
    ("schedule-mismatch", "T7a", 0, "agent", "Boat", "belongs to Lake"),
    ("unlisted-read", "Equations", 0, "latex", r"b \leftarrow P", "does not grant Market's `P`"),
    ("dataset-read", "T4", 0, "decision_basis", "$b, R, K$, past catches (d1)", "reads d1"),
    ("unlisted-writer", "T2", 2, "value", "f1", "f2 writes"),
    ("wrong-column", "T4", 1, "self_update", r"$h_j \leftarrow 0$", "another agent"),
    ("not-input", "T2", 0, "value", "0.4", "its Value is `0.4`"),
    ("no-initial-value", "T2", 6, "initial", "", "Boat's `w_{i,t}`"),
    ("unpinned", "T4", 1, "method", "GPT-4o prompt", "version, configuration, seed"),
    ("unpinned", "T4", 1, "method", "PPO policy v2, seed 7", "no stated configuration."),
    ("undeclared-library", "T4", 1, "method", "Calls the Trawl Toolkit", "Trawl Toolkit"),
]


def warnings_of(spec):
    return [(warning.code, warning.message) for warning in check_spec(spec).warnings]


@pytest.mark.parametrize(("code", "table", "index", "field", "text", "said"), EDITS)
def test_a_flaw_gets_its_warning(fishery, code, table, index, field, text, said):
    setattr(BY_CODE[table].rows(fishery)[index], field, text)
    assert any(each == code and said in message for each, message in warnings_of(fishery))


def test_every_warning_is_documented_and_tested():
    elsewhere = {"unread", "missing-column", "stale-count", "count-mismatch", "ungranted-condition"}
    assert {edit[0] for edit in EDITS} | elsewhere == set(WARNINGS)


def test_what_the_reader_noticed(fishery):
    fishery.reading_problems = [model.ReadingProblem(table="", line=3, message="A stray table.")]
    fishery.absent_columns = {"T5": ["source", "records"]}
    assert check_spec(fishery).all_pass
    assert warnings_of(fishery) == [
        ("unread", "A stray table."),
        ("missing-column", "T5 has no column for Source, #Rec."),
    ]


def test_a_count_that_creation_leaves_behind(fishery):
    count = {"name": "Fleet", "symbol": r"$n_{\mathcal{B},t}$", "value": "f1"}
    fishery.variables.append(fishery.variables[2].model_copy(update=count))
    fishery.functions[0].self_update += r"; $n_\mathcal{B}$"
    report = check_spec(fishery)
    assert report.all_pass
    assert [(w.code, w.row) for w in report.warnings] == [
        ("stale-count", "f3"),
        ("stale-count", "f4"),
    ]


def test_t3_and_the_stop_logic_use_only_what_is_declared(fishery):
    fishery.sensing[0].cells[1].variables = "$w_i$, $K$"
    fishery.termination_logic = r"Stop when $c_1 \lor c_3$"
    assert warnings_of(fishery) == [
        ("undeclared", "`K` is not declared for Boat in T2."),
        ("undeclared", "The termination logic uses c3, which T7b lacks."),
    ]


def test_set_up_and_local_names_need_no_warning(fishery):
    fishery.variables[6].initial = ""
    fishery.initialisation = [model.InitialisationRow(agent="Boat", action="Set $w_i$ to 10")]
    fishery.equations[0].latex = r"\text{choose } z; \text{if } z \text{ then } g = R b \\"
    fishery.equations[0].latex += r" b \leftarrow b + g (1 - b / K) + \epsilon"
    fishery.equations[0].description = r"$\epsilon$ is standard normal noise."
    assert warnings_of(fishery) == []


def test_a_learned_function_is_pinned_in_the_annex(fishery):
    fishery.functions[1].method = "Language model"
    pins = {"version": "latest", "configuration": "temperature 0", "seed": ""}
    skipper = model.DependencyRow(name="Skipper", kind="Language model", functions="f2", **pins)
    fishery.dependencies = [skipper]
    assert warnings_of(fishery) == [("unpinned", "Skipper has no fixed version, seed.")]
    skipper.version, skipper.seed = "2026-03-01", "1"
    assert warnings_of(fishery) == []
