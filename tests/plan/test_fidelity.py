"""A plan is held to its spec's numbers, comparisons, states and variables."""

import copy
import json
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.recorded import RECORDINGS, recorded
from visa_agent.plan.fidelity import plan_departures, unexcused
from visa_agent.plan.fidelity.counts import promised_count
from visa_agent.plan.fidelity.limits import LOWER, UPPER, limits_in
from visa_agent.plan.fidelity.reading import Reading
from visa_agent.plan.ranges import ranges_of


def labels(blueprint):
    return [one.label for one in unexcused(plan_departures(blueprint))]


@pytest.mark.parametrize("name", RECORDINGS)
def test_no_recorded_plan_departs(name):
    assert labels(recorded(name).blueprint()) == []


@pytest.mark.parametrize(
    ("name", "old", "new", "label"),
    [
        ("epidemic", "x <= 460", "x <= 4600", "v4: 460"),
        ("epidemic", "340 <= x <= 460", "x >= 340", "v4: 460"),
        ("epidemic", '"last(susceptible)"', '"last(recovered)"', "v4: susceptible"),
        ("epidemic", '"last(susceptible)"', '"last(susceptible) - 1577"', "v4: 1577"),
        ("epidemic", "t >= 200", "t >= 50", "c2: 200"),
        ("epidemic", "t >= 200", "t > 200", "c2: 200"),
        ("epidemic", "t >= 200", "t >= 200 or t >= 70", "c2: 70"),
        ("epidemic", '"stop_logic": ""', '"stop_logic": "c1 and c2"', "stops: logic"),
        (
            "epidemic",
            "count(p.state == 'recovered'",
            "count(p.state == 'infectious'",
            "recovered: recovered",
        ),
        (
            "epidemic",
            "count(p.state == 'recovered'",
            "count(p.state != 'recovered'",
            "recovered: recovered",
        ),
        ("epidemic", "len(infectious_people)", "len(Person)", "infectious: z_{i,t}"),
        ("rebellion", "20 <= x <= 50", "20 <= x <= 500", "v1: 50"),
        ("rebellion", "x > 200", "x < 200", "v1: 200"),
        ("rebellion", "count(c.is_active", "count(not c.is_active", "active: a_{i,t}"),
        ("rebellion", "count(c.jail_term > 0", "count(c.jail_term > 1", "jailed: 0"),
        ("rebellion", "jail_term == 0 and citizens_move", "jail_term == 0", "f1: M"),
        ("rebellion", "uniform(0, 1)", "uniform(0, 3)", "risk_aversion: 1"),
        ("rebellion", "uniform(0, 1)", "normal(0, 1)", "risk_aversion: uniform"),
        ("wolf-sheep", '"len(Wolf)"', '"len(Sheep)"', "wolves: n_\\mathcal{W}"),
        ("wolf-sheep", "mean(s.stride_length", "sum(s.stride_length", "sheep_stride: mean"),
        ("traffic", "min(c.speed", "max(c.speed", "min_speed: min"),
        ("traffic", "mean_speed, 501", "mean_speed, 51", "v4: tick 51"),
        ("fire", '"62.0"', '"72.0"', "higher_density: density"),
        ("fire", '["higher_density", "default"]', '["default", "higher_density"]', "v3: direction"),
        ("wealth", "total_coins == 100", "total_coins == 1000", "v2: 1000"),
        ("network-virus", '"value": "300"', '"value": "303"', "number_of_computers: 303"),
    ],
)
def test_a_changed_plan_departs(name, old, new, label):
    assert label in labels(recorded(name).blueprint((old, new)))


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("epidemic", "t >= 200", "t > 199"),
        ("epidemic", "t >= 200", "not t < 200"),
        ("epidemic", "340 <= x <= 460", "x > 340 and 460 > x"),
        ("epidemic", "infectious == 0", "len(infectious_people) < 1"),
        (
            "rebellion",
            "count(c.jail_term > 0 for c in Citizen)",
            "len(Citizen) - len(free_citizens)",
        ),
        ("rebellion", "count(c.is_active for c in Citizen)", "len(active_citizens)"),
    ],
)
def test_another_wording_of_the_same_thing_does_not(name, old, new):
    assert labels(recorded(name).blueprint((old, new))) == []


@pytest.mark.parametrize(("reason", "left"), [("The source has 4600 on line 9.", 0), ("ok", 1)])
def test_an_exception_needs_a_reason(reason, left):
    stated = f'"exceptions": [{{"about": "[v4: 460]", "reason": "{reason}"}}]'
    blueprint = recorded("epidemic").blueprint(("<= 460", "<= 4600"), ('"exceptions": []', stated))
    assert (len(plan_departures(blueprint)), len(labels(blueprint))) == (1, left)


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("lies between -0.5 and 1,500", [({-0.5}, LOWER), ({1500}, UPPER)]),
        ("$2 \\le x < 10^{3}$", [({2}, {">="}), ({1000}, {"<"})]),
        ("in at least 80% of runs", [({80, 0.8}, LOWER)]),
        ("$x \\in [0.2, 0.4]$", [({0.2}, LOWER), ({0.4}, UPPER)]),
        ("no more than 3", [({3}, UPPER)]),
    ],
)
def test_limits_are_read_from_signs_and_words(cell, expected):
    assert [(one.values, one.operators) for one in limits_in(cell)] == expected


@settings(max_examples=20)
@given(st.text("0123456789.,-e%<>=≤$\\{}()[]^ _tandbetwx", max_size=60))
def test_no_cell_breaks_the_checks(text):
    blueprint = recorded("fire").blueprint()
    spec = blueprint.bound.spec = copy.deepcopy(blueprint.bound.spec)
    spec.validation[2].passing = spec.termination[1].condition = spec.scenarios[0].settings = text
    spec.termination_logic = text
    assert {one.place for one in plan_departures(blueprint)} <= {"v3", "c2", "higher_density"}


def test_t1s_count_is_read_as_arithmetic_on_parameters():
    blueprint = recorded("rebellion").blueprint()
    promised = promised_count(Reading(blueprint), blueprint.classes[0])
    assert promised.replace(" ", "") == "round(citizen_density*width*height)"
    blueprint = recorded("segregation").blueprint()
    assert promised_count(Reading(blueprint), blueprint.classes[0]) is None


def test_ranges_come_from_names_and_units():
    ranges = {name: str(one) for name, one in ranges_of(recorded("wolf-sheep").blueprint()).items()}
    assert ranges["initial_green_chance"] == "from 0 to 1"
    assert ranges["sheep_reproduce_percent"] == "from 0 to 100"
    assert (ranges["initial_sheep"], ranges["world_width"]) == ("at least 0", "above 0")
    assert "arrest_constant" not in ranges_of(recorded("rebellion").blueprint())


@pytest.mark.parametrize(
    ("description", "expected"),
    [
        ("Trust in the government, in $[0, 1)$", "at least 0 and below 1"),
        ("Ranges from 0.5 to 2", "from 0.5 to 2"),
        ("Its slider goes from 0.5 to 2", "None"),
        ("Compared with hardship, which lies between 2 and 3", "None"),
    ],
)
def test_a_range_that_the_spec_states_holds(description, expected):
    blueprint = recorded("rebellion").blueprint()
    (legitimacy,) = [one for one in blueprint.parameters if one.name == "government_legitimacy"]
    legitimacy.variable.row = legitimacy.variable.row.model_copy(
        update={"description": description}
    )
    assert str(ranges_of(blueprint).get(legitimacy.name)) == expected


@pytest.mark.parametrize(
    ("expression", "departs"), [("Clerk.departures", False), ("Clerk.departures + 5", True)]
)
def test_an_output_may_be_the_variable_that_a_function_works_out(expression, departs):
    """Its formula in T6b then restates that function's equation."""
    queue = recorded("queue")
    spec, plan = queue.spec.model_copy(deep=True), json.loads(queue.plan)
    (row,) = (one for one in spec.outputs if one.symbol == "$Y_t$")
    (output,) = (one for one in plan["outputs"] if one["name"] == "served")
    row.symbol, row.formula = "$m_t$", "$m_{t-1} + 3$"
    output |= {"symbol": "m_t", "expression": expression}
    found = labels(replace(queue, spec=spec, plan=json.dumps(plan)).blueprint())
    assert any(label.startswith("served") for label in found) == departs
