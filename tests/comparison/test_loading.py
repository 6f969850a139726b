import gzip

import pytest

from tests.comparison.simulated import cycles, save_folder
from visa_agent.base.errors import VisaError
from visa_agent.comparison import load_runs
from visa_agent.datafiles import opening

CLEAN = "scenario,seed,t,größe,n\nbase,1,0,0.5,1200\nbase,1,1,,7\nbase,2,0,1.25,8\n"
BEHAVIORSPACE = """\
"BehaviorSpace results (NetLogo 6.4.0)","Table version 2.0"
"Queue.nlogo"
"experiment"
"01/02/2025 10:00:00:000 +0100"
"min-pxcor","max-pxcor","min-pycor","max-pycor"
"-16","16","-16","16"
"[run number]","servers","seed","fair?","[step]","count turtles","[wait] of turtles","done?"
"2","3","11","true","0","5","[1 2.5]","false"
"1","3","12","false","0","4","[]","false"
"2","3","11","true","1","N/A","[1.0E-4]","false"
"1","3","12","false","1","6","[3]","false"
"1","3","12","false","1","7","[3]","true"
"""


@pytest.fixture
def load(tmp_path):
    def read(content, rename=None):
        file = tmp_path / "runs.csv"
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_runs(file, rename)

    return read


def test_a_tidy_file(load):
    first, second = load(CLEAN)
    assert (first.scenario, first.seed, first.steps) == ("base", 1, 1)
    assert first.outputs == ["größe", "n"]
    assert first.series["größe"].values == [0.5, None]
    assert second.series["n"].values == [8]


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(CLEAN.encode(), mtime=0),
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ",").encode("cp1252"),
        CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Results, March\n\n" + CLEAN + ",,,,\n\n",
        CLEAN.replace(",", " , ").replace("\n", ",,\n"),
        CLEAN.replace("1200", '"1,200"').replace(",,", ",#DIV/0!,"),
        CLEAN.replace("scenario,seed,t", "Scenario,Run,Step").replace(",,", ",NA,"),
        CLEAN + CLEAN,
        CLEAN + "Total,4,1,1.75,1215\n",
        CLEAN.replace("base,1,1", "base,1.0,1"),
        CLEAN.replace("base,1", "base,run-a").replace("base,2", "base,run-b"),
    ],
)
def test_however_it_was_saved(load, content):
    assert load(content) == load(CLEAN)


def test_key_columns_can_be_renamed(load):
    other = CLEAN.replace("scenario,seed,t", "arm,trial,day")
    assert load(other, {"arm": "scenario", "trial": "seed", "day": "t"}) == load(CLEAN)


def test_a_behaviorspace_table(load):
    unfair, fair = load(BEHAVIORSPACE)
    assert (unfair.scenario, fair.scenario) == ("fair?=false", "fair?=true")
    assert fair.outputs == ["count turtles", "[wait] of turtles", "done?"]
    assert fair.series["count turtles"].values == [5, None]
    assert fair.series["[wait] of turtles"].values == [[1, 2.5], [0.0001]]
    assert unfair.series["done?"].values == [False, True]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("some,words\nand,more\n", "not a table of numbers"),
        ("seed,t,y\n", "no rows"),
        ("seed,t\n1,0\n", "no column of output"),
        ("seed,t,y,y\n1,0,1,2\n", "more than one column named y"),
        ("seed,t,y\n1,0,1\n1,1,lots\n", "line 3, column y: 'lots' is not a number"),
        ("seed,t,y\n1,0,1\n1,0,2\n", "line 3: run 1 has two different rows"),
        ("seed,t,y\n1,0,1,5\n", "more cells than headings"),
        ("seed,t,y\n1,,1\n", "is not a tick"),
        ("seed,t,y\n,0,1\n", "belongs to no run"),
        ("seed;t;y\n1;0;1,234\n", "could mean 1.234 or 1234"),
        ('"BehaviorSpace results"\n"[run number]","1","2"\n', "nothing is reported"),
        (b"PK\x03\x04rest", "damaged workbook"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "damaged gzip"),
    ],
)
def test_an_unusable_file_is_refused_by_cause(load, content, cause):
    with pytest.raises(VisaError, match=cause):
        load(content)


def test_a_gzip_file_may_not_expand_past_the_limit(load, monkeypatch):
    monkeypatch.setattr(opening, "MAX_BYTES", 1000)
    with pytest.raises(VisaError, match="expands beyond"):
        load(gzip.compress(b"0" * 5000))


def test_a_run_folder(tmp_path):
    runs = cycles(8, 3, ticks=5)
    assert load_runs(save_folder(tmp_path, runs)) == runs
    assert load_runs(tmp_path / "runs") == runs


@pytest.mark.parametrize("content", ["{", "[" * 100_000, '{"format_version": 2}'], ids=len)
def test_a_damaged_record_is_named(tmp_path, content):
    save_folder(tmp_path, cycles(1, 2, ticks=5))
    (tmp_path / "runs" / "base" / "2.json").write_text(content)
    with pytest.raises(VisaError, match=r"2\.json is not a run record"):
        load_runs(tmp_path)


def test_a_link_among_the_records_is_not_followed(tmp_path):
    folder = save_folder(tmp_path, cycles(1, 1, ticks=5)) / "runs" / "base"
    (folder / "2.json").symlink_to(folder / "1.json")
    with pytest.raises(VisaError, match="not an ordinary file"):
        load_runs(tmp_path)
