"""One small experiment, as each program would have saved it."""

import bz2
import io
import json

import numpy as np
import openpyxl
import pytest

from visa_agent.base.errors import VisaError
from visa_agent.comparison import compare
from visa_agent.comparison.references import Figure, read_reference

RAINS, REPEATS, TICKS = (0.1, 0.9), range(4), range(3)
RUNS = [(rain, repeat) for rain in RAINS for repeat in REPEATS]


def frogs(rain, repeat, t):
    return int(rain * 100) + 7 * repeat + t * t


EXPECTED = {rain: [[frogs(rain, n, t) for t in TICKS] for n in REPEATS] for rain in RAINS}


def table(header, row, runs=RUNS, ticks=TICKS):
    """`row` is a format over run, rain, repeat, t and y."""
    rows = [
        row.format(run=RUNS.index((rain, n)) + 1, rain=rain, repeat=n, t=t, y=frogs(rain, n, t))
        for rain, n in runs
        for t in ticks
    ]
    return "\n".join([header, *rows]) + "\n"


def spreadsheet(with_steps):
    width = 1 + with_steps

    def line(label, cells):
        return ",".join([label, *(str(cell) for run in RUNS for cell in cells(*run)[-width:])])

    rows = [
        line("[run number]", lambda *run: [RUNS.index(run) + 1] * 2),
        line("rain", lambda rain, _: [rain, ""][:width]),
        line("[total steps]" if with_steps else "[steps]", lambda *_: [2, 2]),
        line("[all run data]", lambda *_: ["[step]", "frogs"]),
        *(line("", lambda *run, t=t: [t, frogs(*run, t)]) for t in TICKS),
    ]
    return "BehaviorSpace results (NetLogo 6.2.0)\npond.nlogo\n" + "\n".join(rows) + "\n"


def workbook(text):
    book = openpyxl.Workbook()
    book.active.append(["About this experiment"])
    sheet = book.create_sheet("Runs")
    for line in text.splitlines():
        sheet.append([json.loads(cell) if cell[0].isdigit() else cell for cell in line.split(",")])
    book.save(file := io.BytesIO())
    return file.getvalue()


def array(values):
    np.save(file := io.BytesIO(), values)
    return file.getvalue()


@pytest.fixture
def read(tmp_path):
    def reference(files, **options):
        files = files if isinstance(files, dict) else {"runs.csv": files}
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_reference(tmp_path / name if len(files) == 1 else tmp_path, **options)

    return reference


def curves(setting, output="frogs"):
    return [run.series[output].values for run in setting.runs]


PLAIN = table("rain,run,t,frogs", "{rain},{repeat},{t},{y}")
FORMS = {
    "table": table('"[run number]","rain","[step]","frogs"', "{run},{rain},{t},{y}"),
    "spreadsheet": spreadsheet(True),
    "old spreadsheet": spreadsheet(False),
    "nlrx through write.csv": table(
        '"","X.run.number.","rain","random.seed","X.step.","frogs","siminputrow"',
        '"{run}{t}",1,{rain},10{repeat},{t},{y},1',
    ),
    "batch_run": table(
        ",RunId,iteration,Step,rain,frogs", "{run}{t},{run},{repeat},{t},{rain},{y}"
    ),
    "sweep": table("point,rain,scenario,seed,stopped_by,t,frogs", "1,{rain},a,{repeat},c1,{t},{y}"),
    "settings first": PLAIN,
    "settings last": table("Time,frogs,rain,Replicate", "{t},{y},{rain},{repeat}"),
    "runs numbered throughout": table("seed,t,frogs,rain", "{run},{t},{y},{rain}"),
    "no run numbers": table("rain,tick,frogs", "{rain},{t},{y}"),
    "long": table("rain,run,t,variable,value", "{rain},{repeat},{t},frogs,{y}"),
    "bz2": bz2.compress(PLAIN.encode()),
    "Excel": workbook(PLAIN),
    "Repast": {
        "Out.txt": table('"run","tick","frogs"', "{run},{t}.0,{y}"),
        "Out.batch_param_map.txt": table(
            '"run","randomSeed","rain"', "{run},{run}5,{rain}", ticks=[0]
        ),
    },
    "a file for each run": {
        f"run{at}.csv": table("t;rain;frogs", "{t};{rain};{y}", [run]).replace(".", ",")
        for at, run in enumerate(RUNS, 5)
    }
    | {"README.txt": "Runs of the pond.\nMade today.\n"},
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_settings_and_runs(read, form):
    reference = read(FORMS[form])
    assert {one.values["rain"]: curves(one) for one in reference.settings} == EXPECTED
    assert [one.name for one in reference.settings] == ["rain=0.1", "rain=0.9"]
    assert (reference.outputs, reference.kind, reference.doubts) == (["frogs"], "runs", [])
    assert reference.runs[0].series["frogs"].t == [0, 1, 2]


def test_a_guess_is_named_until_the_role_is_given(read):
    guessed = read(PLAIN)
    assert any(note.startswith("Taken as a setting") and "`rain`" in note for note in guessed.notes)
    assert guessed.with_roles({"rain": "setting"}).notes == []
    assert read(PLAIN, rename={"rain": "seed"}).varied == []
    with pytest.raises(VisaError, match="no column `snow`"):
        guessed.with_roles({"snow": "setting"})
    with pytest.raises(ValueError, match="not a setting"):
        guessed.levels("frogs")


def test_outcomes_are_not_taken_for_settings(read):
    wins = [0, 1, 1, 0, 1, 0, 0, 0, 1, 1]
    rows = "".join(
        f"{run},{['red', 'blue'][flag]},0,{run * 7 % 5}.{run}\n" for run, flag in enumerate(wins)
    )
    reference = read(f"run,winner,wolves,wealth\n{rows}")
    assert reference.outputs == ["winner", "wolves", "wealth"]
    assert reference.final_only and not reference.has_ticks and len(reference.runs) == 10


def test_a_parameter_called_t_and_an_output_called_seed(read):
    reference = read(table("run,T,step,seed", "{run},{rain},{t},{y}"))
    assert {one.values["T"]: curves(one, "seed") for one in reference.settings} == EXPECTED


def test_files_named_for_their_scenarios_are_not_pooled(read):
    files = {
        f"{'dry' if rain < 0.5 else 'wet'}_{n}.tsv": table("", "{y}\t1", [(rain, n)])
        for rain, n in RUNS
    }
    dry, wet = read(files).settings
    assert (dry.name, wet.name, curves(wet, "column 1")) == ("dry", "wet", EXPECTED[0.9])


def test_lists_keep_every_reporter_in_order(read):
    header = '"[reporter]","[run number]","n","[step]","[0]","[1]","[2]"\n'
    (run,) = read(header + "xs,1,2,0,3,1,2\nxs,1,2,1,5\nys,1,2,0,9,8\nys,1,2,1\n").runs
    assert run.series["xs"].values == [[3, 1, 2], [5]]
    assert run.series["ys"].values == [[9, 8], []]


def test_rows_for_agents_become_lists(read):
    rows = "".join(f"{t}{who},0,0,{t},{t}.5,{who},{who + t}\n" for t in (0, 1) for who in (1, 2))
    (run,) = read(f",RunId,iteration,Step,gini,AgentID,wealth\n{rows}").runs
    assert run.outputs == ["gini", "wealth"]
    assert run.series["gini"].values == [0.5, 1.5]
    assert run.series["wealth"].values == [[1, 2], [2, 3]]


PLOT = '''"export-plot data (NetLogo 6.4.0)"
"MODEL SETTINGS"
"rain"
"0.1"

"""Pond"""
"x min","x max","y min","y max"
"0","9","0","9"

"pen name","pen down?","mode"
"""frogs""","true","0"
"""sizes""","true","1"

"""frogs""",,,,"""sizes"""
"x","y","color","pen down?","x","y","color","pen down?"
"0","10","5","true","0","3","5","true"
"1","11","5","true"
"2","14","5","true"
'''


@pytest.mark.parametrize(
    "content", [PLOT, ",frogs\n0,10\n1,11\n2,14\n", "Year,frogs\n2,14\n0,10\n1,11\n"], ids=len
)
def test_one_curve(read, content):
    reference = read(content)
    assert (reference.kind, curves(reference.settings[0])) == ("curve", [[10, 11, 14]])
    assert reference.notes


def test_arrays_and_columns_of_runs(read):
    runs = np.arange(36).reshape(3, 12) ** 2
    wide = "t,run 1,run 2,run 3\n" + "".join(
        f"{t},{a},{b},{c}\n" for t, (a, b, c) in enumerate(runs.T)
    )
    for files in (array(runs), wide):
        assert curves(read(files).settings[0], "value") == runs.tolist()
    with pytest.raises(VisaError, match="holds Python objects"):
        read(array(np.array([{}])))


@pytest.mark.parametrize(
    "content",
    [
        "output,rain,mean,sd,n\nfrogs,0.1,20.5,4,16\nfrogs,0.9,90,8,16\n",
        "rain;Output;Mean;SE;n\n0,1;frogs;20,5;1;16\n0,9;frogs;90;2;16\n",
        "rain,frogs_mean,frogs_sd,n\n0.1,20.5,4,16\n0.9,90,8,16\n",
        "rain,frogs,runs\n0.1,20.5 ± 4,16\n0.9,90 ± 8,16\n",
    ],
    ids=range(4),
)
def test_published_figures(read, content):
    reference = read(content)
    assert (reference.kind, reference.runs) == ("figures", [])
    assert {one.values["rain"]: one.figures for one in reference.settings} == {
        0.1: [Figure("frogs", 20.5, 4, 16)],
        0.9: [Figure("frogs", 90, 8, 16)],
    }


def test_a_parameter_and_an_output_whose_own_names_begin_with_mean(read):
    (setting,) = read("mean_delay,mean_age_mean,mean_age_sd,n\n3,20.5,4,16\n").settings
    assert setting.values == {"mean_delay": 3}
    assert setting.figures == [Figure("mean_age", 20.5, 4, 16)]


def test_stats_give_no_number_of_runs(read):
    reference = read('"rain","[step]","(mean) frogs","(std) frogs"\n0.1,0,5,N/A\n0.1,1,6,2\n')
    assert reference.settings[0].figures == [Figure("frogs", 5, t=0), Figure("frogs", 6, 2, t=1)]
    assert "number of runs" in reference.notes[0]


@pytest.mark.parametrize(
    ("content", "runs", "doubt"),
    [
        (FORMS["sweep"] + "2,0.9,a,9,failed,,\n", 8, "as they failed: 1 run (run 9 of rain=0.9)"),
        (FORMS["table"][:-5], 7, "ends in the middle"),
        (FORMS["table"] + "9,0.9,0,\n", 8, "recorded nothing"),
        (table("[run number],rain,[step],y", "{run},{rain},{t},{y}", RUNS[1:]), 7, "such as run 1"),
        (table("run,t,y", "{run},{t},5{t}"), 1, "8 runs of a setting are identical"),
        ({"a.csv": PLAIN, "b.csv": "run,t,toads\n1,0,1\n"}, 8, "other columns than a.csv: b.csv"),
        ({"a.csv": PLAIN, "b.csv": "rain,run,t,frogs\n"}, 8, "b.csv has a header but no rows"),
    ],
    ids=range(7),
)
def test_lost_and_copied_runs_raise_a_doubt(read, content, runs, doubt):
    reference = read(content)
    assert len(reference.runs) == runs
    assert doubt in " ".join(reference.doubts)


def test_a_run_that_stops_short_is_named(read):
    assert (
        "1 of 8 runs stop short of tick 2" in read(FORMS["table"].rpartition("8,0.9,2")[0]).notes[0]
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("output,mean\nfrogs,1\nfrogs,2\n", "line 3: frogs already has a mean"),
        ("output,mean,se\nfrogs,1,2\n", "needs n"),
        ("output,mean,sd,n\nfrogs,1,-2,5\n", "cannot be an SD"),
        ("[run number],[step],y\n1,0,1\n1,1,2\n1,0,3\n1,1,4\n", "two different rows for tick 0"),
        (b"PAR1....", "Parquet"),
    ],
)
def test_contradictions_are_refused(read, content, cause):
    with pytest.raises(VisaError, match=cause):
        _ = read(content).settings


@pytest.mark.parametrize("name", ["*.csv", "link.csv#sheet"])
def test_a_file_that_is_only_implied_may_not_lead_out_of_its_folder(tmp_path, name):
    (tmp_path / "runs.csv").write_text(PLAIN)
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "link.csv").symlink_to(tmp_path / "runs.csv")
    assert len(read_reference(tmp_path / "*.csv").runs) == 8
    with pytest.raises(VisaError, match="leads out"):
        read_reference(tmp_path / "in" / name)


def compared(tmp_path, a, b):
    (tmp_path / "a.csv").write_text(a)
    (tmp_path / "b.csv").write_text(b)
    return compare(tmp_path / "a.csv", tmp_path / "b.csv")


def sweep_of(name, values, seeds=6):
    rows = [f"1,{v},a,{n},c1,5,{n * 3 % 7}" for v in values for n in range(seeds)]
    return "\n".join([f"point,{name},scenario,seed,stopped_by,t,frogs", *rows])


def test_settings_are_paired_by_value(tmp_path):
    ours, theirs = sweep_of("rain_fall", [1.5, 0.1 + 0.2, -1]), sweep_of("Rain-Fall", [15, 0.3, 1])
    (paired,) = compared(tmp_path, ours, theirs).scenarios
    assert paired.b == "Rain-Fall=0.3"


def test_a_message_about_thousands_of_settings_is_short(tmp_path):
    with pytest.raises(VisaError, match="and 2,495 more") as raised:
        compared(tmp_path, sweep_of("a", range(2500), 1), sweep_of("b", range(9), 1))
    assert len(str(raised.value)) < 300


@pytest.mark.parametrize("header", ["seed,t,size", "seed,size"])
def test_a_series_is_set_beside_a_table_of_endings_by_its_last_value(tmp_path, header):
    endings = [(seed, seed + 1, "NA" if seed % 2 else seed) for seed in range(8)]
    series = "".join(f"{seed},0,99\n{seed},{t},{size}\n" for seed, t, size in endings)
    rows = [row if ",t," in header else row[::2] for row in endings]
    finals = "\n".join([header, *(",".join(map(str, row)) for row in rows)])
    level = compared(tmp_path, f"seed,t,size\n{series}", finals).scenarios[0].outputs[0].level
    assert (level.a, level.b) == (3, 3)


def test_a_deterministic_model_agrees_with_itself(tmp_path):
    same = table("run,t,y", "{run},{t},5{t}")
    assert compared(tmp_path, same, same).status == "alike"


@pytest.mark.parametrize(
    ("case", "file", "code", "said"),
    [
        ("mesa-sweep-pooled", "b.csv", 1, "rain=0.9"),
        ("mesa-seed-column", "mesa.csv", 0, "10 runs in A, 10 in B"),
        ("repeated-run-number", "nlrx.csv", 0, "10 runs in A, 10 in B"),
        ("repeated-run-number", "no-tick.csv", 2, "the step never advances"),
        ("identical-replicates", "one-seed.csv", 2, "are identical"),
    ],
)
def test_the_shared_cases(cli, shared, case, file, code, said):
    folder = shared / "cases" / "compare" / case
    done = cli("compare", folder / ("a.csv" if file == "b.csv" else "ours.csv"), folder / file)
    assert (done.code, said in done.out + done.err) == (code, True)
