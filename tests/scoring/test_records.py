import math

import pytest

from visa_agent.scoring.records import parse_record

RECORD = {
    "format_version": 1,
    "scenario": "base",
    "seed": 1,
    "steps": 1,
    "stopped_by": "c1",
    "parameters": {"n": 3},
    "outputs": ["y"],
    "series": {"y": {"t": [0, 1], "values": [math.nan, [1, math.inf, 10**400, "a"]]}},
    "probes": {"fee": True},
}


def test_numbers_that_json_cannot_hold_become_undefined():
    record = parse_record(RECORD)
    assert record.series["y"].values == [None, [1, None, None, "a"]]
    assert (record.parameters, record.probes) == ({"n": 3}, {"fee": True})


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 2}, "format_version is 2"),
        ({"seed": True}, "`seed` must be a whole number"),
        ({"steps": -1}, "`steps`"),
        ({"scenario": 3}, "`scenario` must be a string"),
        ({"outputs": ["z"]}, "'z' has no series"),
        ({"outputs": [[]]}, "list of names"),
        ({"series": []}, "`series` must be a JSON object"),
        ({"series": {"y": {"t": [0], "values": []}}}, "1 times but 0 values"),
        ({"series": {"y": {"t": [1, 1], "values": [0, 0]}}}, "do not increase"),
        ({"series": {"y": {"t": [math.nan], "values": [0]}}}, "not a finite number"),
        ({"probes": {"fee": {}}}, "holds a dict"),
        ({"probes": {"fee": [[[[[1]]]]]}}, "nested more than 4 deep"),
    ],
)
def test_a_fault_is_named(change, cause):
    with pytest.raises(ValueError, match=cause):
        parse_record(RECORD | change)
