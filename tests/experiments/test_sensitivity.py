"""Sweeps by measures, by a table of settings and for sensitivity, and their page."""

import json
import math
import re
from pathlib import Path

import pytest

import visa_agent
from tests.experiments.ponds import on_each_tick, rows_of
from tests.toys import Fn, Kind, Toy, step

TIGHT = ("--scenario", "tight")
ISHIGAMI = Toy(
    [
        Kind(
            "Box",
            ["exact: float = 0", "noisy: float = 0"],
            ["first: float = 1", "second: float = 1", "third: float = 1"],
            single=True,
        )
    ],
    [
        Fn(
            "Box.compute",
            "self.exact = math.sin(self.first) * (1 + 0.1 * self.third**4)"
            " + 7 * math.sin(self.second) ** 2\n"
            "self.noisy = self.first + self.draw.uniform(-math.pi, math.pi)",
            ["exact", "noisy"],
        )
    ],
    [step("Sequential", "f1")],
    {"exact": "Box.exact", "noisy": "Box.noisy"},
    ticks=1,
)


@pytest.fixture
def sweep(cli, pond):
    def run(*options, code=0):
        finished = cli("sweep", pond, *TIGHT, "--format", "json", *options)
        assert finished.code == code, finished.err
        return json.loads(finished.out) if code < 2 else finished.err

    return run


def indices(result, output):
    return {one["parameter"]: one for one in result["sensitivity"] if one["output"] == output}


def test_sobols_indices_match_the_analytic_ones(tmp_path):
    vary = [f"{name}={-math.pi}:{math.pi}" for name in ("first", "second", "third")]
    found = visa_agent.sweep(ISHIGAMI.build(tmp_path).root, vary=vary, sensitivity="sobol")
    result = found.to_json()
    analytic = {
        "exact": {"first": (0.3139, 0.5576), "second": (0.4424, 0.4424), "third": (0, 0.2437)},
        # Two seeds halve the noise, which starts as large as the parameter's effect.
        "noisy": {"first": (2 / 3, 2 / 3), "second": (0, 0), "third": (0, 0)},
    }
    for output, expected in analytic.items():
        for name, (alone, total) in expected.items():
            one = indices(result, output)[name]
            assert one["first_order_interval"][0] <= alone <= one["first_order_interval"][1]
            assert one["interval"][0] <= total <= one["interval"][1] < one["interval"][0] + 0.45
    noise = {one["output"]: one["share"] for one in result["noise"]}
    assert noise == {"exact": 0, "noisy": pytest.approx(0.5, abs=0.07)}
    assert 'id="sensitivity"' in found.page.read_text()


def test_morris_gives_the_change_over_the_whole_range_and_resumes(sweep):
    options = ["--vary=inflow=1:4", "--vary=leaky", "--vary=label=a,b", "--sensitivity=morris"]
    result = sweep(*options, "--samples", 6, "--measure", "fixed=first(level)")
    found = indices(result, "level")
    assert (found["inflow"]["index"], found["label"]["index"]) == (pytest.approx(6), 0)
    assert found["leaky"]["mu"] < 0
    assert (
        not indices(result, "fixed") and "fixed [tight] is 0 at every point" in result["notes"][0]
    )
    assert sweep(*options, "--samples", 6, "--measure", "max(level)")["reused"] == result["runs"]


def test_blocks_with_a_failed_run_are_left_out_and_named(sweep, pond):
    on_each_tick(pond, "assert self.inflow < 3.9")
    result = sweep("--vary=inflow=0:4", "--sensitivity=sobol", "--samples=30", code=1)
    assert result["points"] == 32 * 3
    assert re.search(r"level \[tight\] has no value somewhere in \d of 32", result["notes"][0])
    assert indices(result, "level")["inflow"]["index"] > 0.7


def test_a_measure_sums_up_a_run(sweep):
    result = sweep(
        "--vary=inflow=2,4",
        "--measure=per inflow=sum(level) / inflow",
        "--measure=mean(level) >= 3",
    )
    rows = rows_of(Path(result["csv"]))
    assert [(row["level"], row["per inflow"], row["mean(level) >= 3"]) for row in rows] == [
        ("4.0", "3.0", "0"),
        ("8.0", "3.0", "1"),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "inflow,pipes\n1.5,1\n8,2\n",
        "\ufeffMy settings;\r\nInflow;Pipes\r\n1,5;1\r\n;\r\n8;2\r\n",
        '"","inflow","pipes"\n"1",1.5,1\n"2",8,2\n',
    ],
)
def test_a_tables_rows_vary_together_and_cross_with_a_grid(sweep, tmp_path, text):
    (tmp_path / "points.csv").write_text(text, encoding="utf-8")
    result = sweep("--settings", tmp_path / "points.csv", "--vary", "leaky")
    assert [row["level"] for row in rows_of(Path(result["csv"]))] == ["3.0", "1.0", "8.0", "6.0"]


@pytest.mark.parametrize(
    ("options", "table", "said"),
    [
        (["--vary=pipes=1", "--measure=level"], None, "one value is needed"),
        (["--vary=pipes=1", "--measure=max(levle)"], None, "did you mean `level`"),
        (["--vary=pipes=1", "--sensitivity=sobol"], None, "has one value"),
        (["--vary=pipes=1:9", "--sensitivity=sobol", "--samples=9999999"], None, "the limit is"),
        ([], "inflow,depth\n1,2\n", "'depth', which is no parameter"),
        ([], "inflow,pipes\n1,2\n2,many\n", "line 3"),
        (["--vary=inflow=1,2"], "inflow,pipes\n1,2\n", "in both"),
    ],
)
def test_what_cannot_be_swept_is_refused_before_any_run(sweep, pond, options, table, said):
    if table:
        (pond / "points.csv").write_text(table)
        options = [*options, "--settings", pond / "points.csv"]
    assert said in sweep(*options, code=2)
    assert not (pond / "sweeps").exists()


def test_the_page_plots_each_parameter_and_both_together_and_keeps_text_inert(sweep):
    result = sweep("--vary=inflow=1,4", "--vary=label=<script>,b", "--seeds=2")
    page = Path(result["page"]).read_text()
    assert page.count("<svg") == 2 * 3
    assert "<script" not in page and "&lt;script&gt;" in page
    heat_map = page.split("<svg")[3]
    assert heat_map.count(">8</text>") == 3  # The key and two cells.
