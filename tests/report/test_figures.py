"""Diagrams and plots say what the tables and runs say, and their labels keep apart."""

from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.toys import Fn, Kind, Toy, step
from visa_agent.report.diagrams import draw_diagrams
from visa_agent.report.dossier import Dossier
from visa_agent.report.drawing import Disc, Text
from visa_agent.report.evidence_plots import plot_evidence
from visa_agent.report.output_plots import MAX_POINTS, plot_outputs, spread
from visa_agent.scoring.records import RunRecord, Series
from visa_agent.scoring.verdicts import Evidence, RunValue
from visa_agent.spec.binding import bind


def assert_tidy(drawing):
    boxes = []
    for text in (shape for shape in drawing.shapes if isinstance(shape, Text)):
        left = text.at[0] - text.width * {"start": 0, "middle": 0.5, "end": 1}[text.anchor]
        top, bottom = text.at[1] - 0.75 * text.size, text.at[1] + 0.2 * text.size
        assert -0.01 <= left <= left + text.width <= drawing.width + 0.01, text
        assert 0 <= top <= bottom <= drawing.height, text
        boxes.append((left, left + text.width, top, bottom, text.text))
    for a, b in combinations(boxes, 2):
        assert a[1] <= b[0] or b[1] <= a[0] or a[3] <= b[2] or b[3] <= a[2], (a, b)


def labels(drawing):
    return [shape.text for shape in drawing.shapes if isinstance(shape, Text)]


def diagrams_of(kinds, functions):
    steps = [step("Sequential", f"f{n}") for n in range(1, len(functions) + 1)]
    bound = bind(Toy(kinds, functions, steps, {"n": "1"}).spec())
    return {diagram.name: diagram for diagram in draw_diagrams(bound)}


def test_the_diagrams_follow_the_tables():
    kinds = [Kind("Wolf", ["hunger: float"], sees=["Sheep.wool"]), Kind("Sheep", ["wool: float"])]
    hunt = Fn("Wolf.hunt", writes=["hunger"], affects=["Sheep.wool"], removes=["Sheep"])
    sensing, classes, schedule = diagrams_of(kinds, [hunt]).values()
    assert labels(sensing.drawing)[-2:] == ["Wolf senses Sheep", "wool"]
    assert [line.strip() for line in sensing.mermaid.splitlines() if "-->" in line] == [
        'a0 -->|"wool"| a1'
    ]
    assert labels(classes.drawing)[:4] == ["«Decision-maker»", "Wolf", "hunger", "f1 hunt()"]
    assert "a0 ..> a1 : f1 removes" in classes.mermaid
    assert labels(schedule.drawing)[1:5] == ["Step 1, Sequential", "f1 hunt", "changes", "removes"]
    assert "a0-->>a1: changes" in schedule.mermaid


@pytest.mark.parametrize("count", [1, 2, 3, 5, 8])
@pytest.mark.parametrize("stem", ["Ant", "WholesaleWarehouseManager" * 4])
def test_labels_keep_apart_however_many_and_long(count, stem):
    names = [f"{stem}{letter}" for letter in "BCDEFGHK"[:count]]
    sees = [f"{name}.stock" for name in names]
    kinds = [Kind(name, ["stock: float"], sees=sees) for name in names]
    functions = [Fn(f"{name}.{'act' * len(stem)}", creates=names[:2]) for name in names]
    diagrams = diagrams_of(kinds, functions)
    assert len(diagrams) == 3
    for diagram in diagrams.values():
        assert_tidy(diagram.drawing)


def test_the_band_is_the_central_nine_tenths_and_breaks_where_undefined():
    runs = [Series([0, 1, 2], [value, None, 7]) for value in range(101)]
    assert spread(runs) == [(0, 50, 5, 95), None, (2, 7, 7, 7)]


def test_a_long_series_keeps_its_spike():
    values = [9 if t == 7777 else 0 for t in range(20_000)]
    points = spread([Series(list(range(20_000)), values)])
    assert len(points) <= MAX_POINTS
    assert max(point.high for point in points) == 9


def plot_of(*runs):
    records = [
        RunRecord("s", seed, outputs=["y"], series={"y": Series(list(range(len(run))), run)})
        for seed, run in enumerate(runs)
    ]
    (plot,) = plot_outputs(Dossier("", runs=records))
    return plot


def test_outputs_that_are_no_series_of_numbers():
    lists = plot_of([[1, 2], [3, [4, None]]], [[1], [5]])
    assert sum(isinstance(shape, Disc) for shape in lists.drawing.shapes) == 3
    assert plot_of(["a", "b"], ["b"], ["c"]).remark == "Commonest final values: b (2), c (1)."
    assert plot_of([None, None]).drawing is None
    assert "from tick 1 to 2" in plot_of([1, 2], [1, 2, 3]).remark


@given(st.lists(st.floats(-1e140, 1e140), min_size=2, max_size=5))
def test_any_numbers_give_a_tidy_plot(values):
    assert_tidy(plot_of(values).drawing)


@pytest.mark.parametrize(
    ("kind", "plots"),
    {
        "every_run": 1,
        "share": 1,
        "mean": 1,
        "contrast": 2,
        "regression": 2,
        "two_sample": 2,
    }.items(),
)
@settings(max_examples=15)
@given(numbers=st.lists(st.floats(-1e9, 1e9), min_size=5, max_size=5))
def test_every_kind_of_evidence_is_plotted(kind, plots, numbers):
    first, second, estimate, low, high = numbers
    values = [RunValue("a" * 60, 1, first, second), RunValue("b", 1, second, first)]
    evidence = Evidence(kind, "y" * 200, ["a", "b"], "x > 0" * 30, values=values, low=low)
    evidence = Evidence(**vars(evidence) | {"estimate": estimate, "interval": [low, high]})
    drawings = plot_evidence("v1", evidence)
    assert len(drawings) == plots
    for drawing in drawings:
        assert_tidy(drawing)
