import pytest

from visa_agent.rules import check_spec
from visa_agent.spec.model import DependencyRow, Note, ValidationRow


def blockers_of(spec):
    report = check_spec(spec)
    assert report.all_pass
    return [(each.name, each.kind, each.functions, each.criteria) for each in report.blockers]


@pytest.fixture
def fishery(fishery):
    for name, symbol in (("v2", "$w_i$"), ("v3", "$K$")):
        row = ValidationRow(id=name, quantities=symbol, benchmark_kind="Theoretical")
        fishery.validation.append(row)
    return fishery


@pytest.mark.parametrize("availability", ["Restricted", "private", "Not publicly available"])
def test_closed_data_stops_the_rows_that_cite_it(fishery, availability):
    fishery.data[0].availability = availability
    assert blockers_of(fishery) == [("d1", "data", [], ["v1"])]
    assert "T6a states P" in check_spec(fishery).blockers[0].reason


def test_open_data_is_no_blocker(fishery):
    fishery.data[0].availability = "Open (once restricted)"
    assert blockers_of(fishery) == []


def test_an_input_that_only_the_data_holds_stops_its_readers_and_what_follows(fishery):
    fishery.data[0].availability = "Private"
    fishery.inputs[-1].value = "Monthly series"
    assert blockers_of(fishery) == [("d1", "data", ["f3"], ["v1", "v2"])]


@pytest.mark.parametrize(("availability", "count"), [("Proprietary", 1), ("Open", 0)])
def test_a_library_of_the_annex(fishery, availability, count):
    fishery.functions[0].method = "Calls the Shoal Engine"
    fishery.dependencies = [
        DependencyRow(name="Shoal", kind="Library", functions="f1", availability=availability)
    ]
    assert blockers_of(fishery) == [("Shoal", "library", ["f1"], ["v1", "v2"])] * count


def test_a_library_that_a_note_calls_closed(fishery):
    fishery.functions[0].method = "Calls the Shoal Engine"
    fishery.notes = [Note(section="T4", text="Our editor is commercial. The Shoal Engine is fast.")]
    assert blockers_of(fishery) == []
    fishery.notes = [Note(section="T4", text="The Shoal Engine is\nclosed-source.")]
    assert blockers_of(fishery) == [("Shoal Engine", "library", ["f1"], ["v1", "v2"])]
