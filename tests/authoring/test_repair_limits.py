import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tests.authoring.park import GRANT, blind_park, edit, number_of, park, patch
from visa_agent.authoring.changes import list_changes
from visa_agent.authoring.named_cells import rows_of
from visa_agent.authoring.patching import apply_edits
from visa_agent.authoring.repair_limits import objections
from visa_agent.authoring.replies import Patch
from visa_agent.rules import check_spec


def edits(*listed):
    return Patch.model_validate(patch(*listed)).edits


def judge(spec, *listed):
    report = check_spec(spec)
    assert not report.all_pass
    return objections(spec, report, edits(*listed))


def mends(spec, *listed):
    assert judge(spec, *listed) == []
    return check_spec(apply_edits(spec, edits(*listed)).spec).all_pass


@pytest.mark.parametrize(
    "stray",
    [
        edit("set", "inputs", 1, value="0.9"),
        edit("set", "validation", 2, passing="Always"),
        edit("set", "equations", 5, latex=r"q_i \leftarrow 0"),
        edit("set", "termination_logic", 1, text="Never"),
        edit("set", "schedule", 1, step="9"),
        edit("add", "scenarios", 0, name="extra"),
        edit("add", "schedule", 5, step="4", agent="Tile", id="f5", mode="Synchronous"),
        edit("delete", "validation", 2),
        edit("delete", "outputs", 1),
        edit("delete", "assumptions", 1),
    ],
    ids=lambda stray: f"{stray['action']} {stray['table']}",
)
def test_an_edit_that_no_finding_calls_for_is_refused(stray):
    (objection,) = judge(blind_park(), GRANT, stray)
    assert stray["table"] in objection and "no finding calls for this" in objection


@pytest.mark.parametrize(
    ("bad", "said"),
    [
        (edit("set", "functions", 99, method="x"), "has 5 rows"),
        (edit("set", "functions", 0, method="x"), "has 5 rows"),
        (edit("set", "functions", 4, line="3"), "no column 'line'"),
        (edit("set", "functions", 4), "no cell"),
        (edit("delete", "termination_logic", 1), "can only be set"),
        (edit("add", "assumptions", 4, id="a5", answer="Yes"), "the modeller's"),
        (edit("delete", "sensing", 3), "both changed and deleted"),
    ],
)
def test_a_malformed_edit_is_explained(bad, said):
    (objection,) = judge(blind_park(), GRANT, bad)
    assert said in objection


@pytest.mark.parametrize(
    ("drastic", "caution"),
    [
        (edit("set", "sensing", 3, Tile="*"), "widens sensing to every variable"),
        (edit("set", "sensing", 3, Tile=r"$\ast$"), "widens sensing to every variable"),
        (edit("set", "functions", 4, external_effect="---"), "empties the cell"),
        (
            edit("set", "functions", 4, self_update="$s_i$ via Eq. (3)"),
            "drops an entry",
        ),
        (edit("delete", "functions", 4), "deletes the row"),
    ],
)
def test_a_drastic_edit_needs_a_reason(drastic, caution):
    (objection,) = judge(blind_park(), drastic | {"reason": " "})
    assert f"{caution} and gives no reason" in objection
    assert judge(blind_park(), drastic) == []
    assert [change.caution for change in list_changes(blind_park(), edits(drastic))] == [caution]


def test_a_value_stays_when_the_finding_is_about_another_cell_of_its_row():
    spec = park()
    spec.inputs[0].data_source = "d9"
    (objection,) = judge(spec, edit("set", "inputs", 1, data_source="Author", value="0.9"))
    assert "must stay 0.4" in objection


@pytest.mark.parametrize("passing", ["$L_t < 5$", "$L_t > 0.5$", "$L_t < -0.5$"])
def test_a_threshold_stays_but_its_symbol_may_be_respelt(passing):
    spec = park()
    spec.validation[1].quantities, spec.validation[1].passing = "$K_t$", "$K_t < 0.5$"
    assert judge(spec, edit("set", "validation", 2, quantities="$L_t$", passing=passing))
    assert mends(spec, edit("set", "validation", 2, quantities="$L_t$", passing="$L_t < 0.5$"))


def test_a_new_variable_brings_its_input_row_and_its_grant():
    spec = park()
    variable = spec.variables.pop(number_of(spec.variables, symbol="$H$") - 1)
    value = spec.inputs.pop(number_of(spec.inputs, symbol="$H$") - 1)
    spec.sensing[2].cells[-1].variables = "$W$"
    assert mends(
        spec,
        edit("set", "sensing", 3, Park="$W, H$"),
        edit("add", "inputs", len(spec.inputs), **value.model_dump(exclude_defaults=True)),
        edit("add", "variables", 0, **variable.model_dump(exclude_defaults=True)),
    )


def test_steps_may_be_renumbered_to_make_room_but_not_reordered():
    spec = park()
    first = spec.schedule.pop(0)
    for row in (*spec.schedule, *spec.step_semantics):
        row.step = str(int(row.step) - 1)

    def renumber(*steps):
        moves = [edit("set", "schedule", n, step=step) for n, step in enumerate(steps, start=1)]
        added = edit("add", "schedule", 0, **first.model_dump(exclude_defaults=True))
        return added, edit("set", "step_semantics", 1, step=steps[0]), *moves

    assert (
        apply_edits(spec, edits(*renumber("2", "2", "2", "3"))).spec.content() == park().content()
    )
    assert mends(spec, *renumber("2", "2", "2", "3"))
    assert judge(spec, *renumber("3", "3", "3", "2"))


def test_a_missing_table_may_be_supplied_with_no_rows():
    spec = park()
    spec.data = None
    assert mends(spec, edit("add", "data", 0))


def test_the_equation_of_a_named_row_may_change_and_a_new_number_is_flagged():
    change = edit("set", "equations", 3, latex=r"p_i \leftarrow 0.7")
    assert judge(blind_park(), GRANT, change) == []
    assert list_changes(blind_park(), edits(change))[0].caution == "changes a number"


def test_a_read_cannot_be_struck_out_while_the_equation_still_makes_it():
    spec = park()
    spec.functions[1].decision_basis += ", $B$"
    spec.equations[4].latex = r"\text{if } U(0,1) < P_{\text{sweep}} + B: q_i \leftarrow 0"
    strike = edit("set", "functions", 2, decision_basis=park().functions[1].decision_basis)
    assert check_spec(apply_edits(spec, edits(strike)).spec).all_pass
    (objection,) = judge(spec, strike)
    assert "hides a read" in objection


@settings(max_examples=25)
@given(
    st.sampled_from(["agents", "variables", "sensing", "functions", "inputs", "schedule"]),
    st.data(),
)
def test_undoing_any_one_fault_is_in_scope(table, data):
    sound = park()
    number, cells = data.draw(st.sampled_from(list(enumerate(rows_of(sound, table), start=1))))
    if column := data.draw(st.sampled_from([None, *cells])):
        fault = edit("set", table, number, **{column: "$Z_9$"})
        cure = edit("set", table, number, **{column: cells[column]})
    else:
        fault, cure = edit("delete", table, number), edit("add", table, number - 1, **cells)
    broken = apply_edits(sound, edits(fault)).spec
    assume(not check_spec(broken).all_pass)
    assert mends(broken, cure)


def test_a_dash_is_not_an_answer():
    assert mends(blind_park(), GRANT, edit("add", "assumptions", 4, id="a5", answer="---"))
