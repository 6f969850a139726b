"""`visa-agent sweep` on this machine."""

import re
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest

from tests.experiments.ponds import on_each_tick, rows_of
from visa_agent.experiments.replication import Runner

TIGHT = ("--scenario", "tight")


@pytest.fixture
def sweep(cli, pond):
    def run(*options, code=0):
        run.finished = cli("sweep", pond, "--csv", pond / "out.csv", *options)
        assert run.finished.code == code, run.finished.err
        return rows_of(pond / "out.csv")

    return run


def cells(rows, *names):
    return [",".join(row[name] for name in names) for row in rows]


def test_a_grid_gives_a_row_for_each_point_scenario_and_seed(sweep):
    rows = sweep("--vary", "inflow=2:4:2", "--set", "pipes=2", "--seed", 7, "--seeds", 2)
    assert ",".join(rows[0]) == "point,inflow,scenario,seed,stopped_by,t,level,noise"
    assert cells(rows, "point", "inflow", "scenario", "seed", "t", "level") == [
        f"{point},{inflow},{scenario},{seed},2,{inflow - leak}"
        for point, inflow in [(1, 2.0), (2, 4.0)]
        for scenario, leak in [("tight", 0), ("holed", 2)]
        for seed in (7, 8)
    ]


def test_a_small_sweep_prints_its_means(sweep):
    sweep("--vary", "inflow=2:4:2", "--set", "pipes=2", "--seeds", 2, *TIGHT)
    table = [line.split() for line in sweep.finished.out.splitlines()[1:4]]
    assert [row[:4] for row in table] == [
        ["inflow", "scenario", "t", "level"],
        ["2.0", "tight", "2", "2"],
        ["4.0", "tight", "2", "4"],
    ]
    assert table[1][-2:] == ["2", "c1"]


def test_series_are_those_of_the_run_command_and_text_stays_text(sweep, cli, pond):
    rows = sweep("--vary", 'label="=é,1"', "--vary", "extras=[1,2]", "--series", *TIGHT)
    cli("run", pond, "--set", "extras=[1,2]", "--csv", pond / "run.csv", *TIGHT)
    shared = ("t", "level", "noise")
    assert cells(rows, *shared) == cells(rows_of(pond / "run.csv"), *shared)
    assert cells(rows, "label", "extras") == ["'=é,1,[1.0, 2.0]"] * 3


def test_the_file_does_not_depend_on_the_number_of_workers_or_their_order(sweep, pond):
    on_each_tick(pond, "__import__('time').sleep(0.1 * self.leaky)")
    design = ("--vary", "inflow=1:9:log", "--vary", "leaky", "--samples", 4, *TIGHT)
    alone = sweep(*design, "--jobs", 1)
    (pond / "sweeps/finished.sqlite").unlink()
    assert sweep(*design, "--jobs", 4) == alone and len(alone) == 4


def test_a_changed_design_reuses_only_what_is_the_same(sweep, pond):
    def levels(*options):
        return cells(sweep(*options, *TIGHT), "level"), re.findall(
            r"\((\d+) from", sweep.finished.out
        )

    assert levels("--vary", "inflow=2") == (["4.0"], ["0"])
    assert levels("--vary", "inflow=1,2") == (["2.0", "4.0"], ["1"])
    assert levels("--vary", "inflow=2", "--steps", 3) == (["6.0"], ["0"])
    on_each_tick(pond, "self.level += 10")
    assert levels("--vary", "inflow=2") == (["24.0"], ["0"])


def test_an_edit_in_mid_sweep_stops_it(cli, pond, monkeypatch):
    real = Runner.run

    def edit_then_run(*arguments):
        on_each_tick(pond, "self.level += 10")
        return real(*arguments)

    monkeypatch.setattr(Runner, "run", edit_then_run)
    finished = cli("sweep", pond, "--vary", "inflow=1", *TIGHT)
    assert finished.code == 2 and "changed while" in finished.err


def test_a_crash_costs_only_its_own_row(sweep):
    rows = sweep("--vary", "pipes=-1:1:1", *TIGHT, code=1)
    assert cells(rows, "stopped_by", "level") == ["c1,-2.0", "failed,", "c1,2.0"]
    assert "Point 2 (pipes=0)" in sweep.finished.err and "ZeroDivision" in sweep.finished.err
    assert sweep("--vary", "pipes=0", code=2) == rows


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_sweep_goes_on_from_its_finished_runs(ending, sweep, pond):
    on_each_tick(pond, "__import__('time').sleep(60 * (self.pipes == 9))")
    options = ["--vary", "pipes=1,2,0,9", "--jobs", "1", *TIGHT]
    command = [sys.executable, "-m", "visa_agent", "sweep", pond, *options]
    # A test run in the background would pass on its own deafness to Ctrl-C.
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=listen) as process:
        # The third point's crash shows that the first two are behind it.
        assert any("Point 3" in line for line in process.stderr)
        process.send_signal(ending)
        assert ("Finished runs are kept" in process.stderr.read()) == (ending == signal.SIGINT)
    assert not list(pond.glob("sweeps/*.csv"))
    rows = sweep("--vary", "pipes=1:4:1", *TIGHT)
    assert "(2 from before)" in sweep.finished.out
    assert cells(rows, "level") == ["2.0", "1.0", str(2 / 3), "0.5"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--vary", "level=1"], "level is not a parameter"),
        (["--vary", "inflow=1", "--set", "pipe=1"], "Did you mean pipes?"),
        (["--vary", "inflow=1", "--set", "inflow=1"], "both --set and --vary"),
        (["--vary", "inflow=1", "--scenario", "dry"], "There are: tight, holed"),
        (["--vary", "inflow=1:1000:1", "--vary", "pipes=1:1000:1"], "2,000,000 runs"),
        (["--vary", "inflow=0:1", "--samples", 10**30], "the limit is 1,000,000"),
        (["--vary", "inflow=1", "--csv", "."], "is a folder"),
        (["--vary", "inflow=1", "--scheduler", ""], "tcp://HOST:PORT"),
    ],
)
def test_what_cannot_work_is_refused_before_any_run(options, words, cli, pond):
    finished = cli("sweep", pond, *options)
    assert finished.code == 2 and words in finished.err
    assert not (pond / "sweeps").exists()


def test_each_design_has_its_own_table_and_a_damaged_journal_is_named(cli, pond):
    outputs = [cli("sweep", pond, "--vary", f"pipes={n}", *TIGHT).out for n in (1, 2)]
    tables = [Path(output.splitlines()[-1].partition(": ")[0]) for output in outputs]
    assert [cells(rows_of(table), "level") for table in tables] == [["2.0"], ["1.0"]]
    (pond / "sweeps/finished.sqlite").write_text("not a database" * 100)
    assert "finished.sqlite is damaged" in cli("sweep", pond, "--vary", "pipes=1").err
