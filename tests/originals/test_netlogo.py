"""`--against model.nlogo`. The tests of a real engine take it from NETLOGO_HOME."""

import os
from xml.etree import ElementTree

import pytest

from tests.originals.models import CODE, EXPERIMENT, SLIDER, nlogo, stand_in, with_script
from visa_agent.base.errors import VisaError
from visa_agent.originals.netlogo import engine
from visa_agent.originals.netlogo.design import design_of
from visa_agent.originals.netlogo.experiment_file import experiment_file
from visa_agent.originals.netlogo.model_file import ModelFile
from visa_agent.originals.netlogo.reporters import shown_reporters

GREEDY = CODE.replace("< feeding", "< 2 * feeding")
NLOGOX = """<?xml version="1.0"?><model version="NetLogo 7.0.0"><code>to setup
random-seed my-seed end to go end</code><widgets>
<input variable="my-seed" type="number">4</input><input variable="who" type="string">a"b</input>
<switch variable="wet?" on="true"/></widgets><experiments>
<experiment name="e" timeLimit="9" runMetricsEveryStep="false"><setup>setup</setup><go>go</go>
<metrics><metric>a &lt; 2</metric></metrics><subExperiments>
<subExperiment><enumeratedValueSet variable="WET?"><value value="false"/></enumeratedValueSet>
</subExperiment><subExperiment/></subExperiments></experiment></experiments></model>"""


@pytest.fixture
def pretended(tmp_path, monkeypatch):
    monkeypatch.setenv("NETLOGO_HOME", str(stand_in(tmp_path / "NetLogo 6.2.0")))


@pytest.fixture(params=["stand-in", "real"])
def netlogo(request):
    if request.param == "stand-in":
        request.getfixturevalue("pretended")
    elif not os.environ.get("NETLOGO_HOME"):
        pytest.skip("needs NetLogo: set NETLOGO_HOME")


def test_a_model_goes_from_its_file_to_a_verdict(netlogo, cli, validate, verdict, folder, tmp_path):
    model = nlogo(tmp_path / "my flock.nlogo")
    saved = model.read_bytes()
    finished = validate(model, budget=200)
    assert verdict() == "equivalent", finished.err
    assert model.read_bytes() == saved and "100 runs" in finished.out
    table = folder.original_runs / "table.csv"
    assert table.read_text().startswith('"[run number]","feeding-chance","[step]","Total energy"\n')

    made = {path: path.stat().st_mtime_ns for path in folder.original_runs.glob("*/seed-*")}
    validate(model, budget=200)
    assert len(made) == 5 and made == {path: path.stat().st_mtime_ns for path in made}
    explained = cli("explain", folder.root, "--no-model", "--budget", 200, "--against", model)
    assert explained.code == 0 and '"agrees"' in folder.explanation.read_text()
    assert cli("report", folder.root, "--against", model).code == 0
    assert "runs nothing" in cli("compare", folder.root, model).err

    finished = validate(nlogo(model, GREEDY), budget=20)
    assert (finished.code, verdict()) == (1, "different") and "--original" in finished.out


def test_runs_are_added_until_a_narrow_margin_is_met(pretended, validate, verdict, tmp_path):
    arguments = (nlogo(tmp_path / "m.nlogo"), "--margin", "0.3sd")
    first, again = (validate(*arguments, budget=600) for _ in range(2))
    assert verdict() == "equivalent" and "300 runs of ours against 300" in first.out
    assert again.out == first.out
    assert '\n"300",' in (tmp_path / "run/original-runs/table.csv").read_text()


def test_the_shell_script_is_started_with_netlogos_own_java(pretended, validate, verdict, tmp_path):
    with_script(tmp_path / "NetLogo 6.2.0")
    finished = validate(nlogo(tmp_path / "m.nlogo", GREEDY), budget=200)
    assert verdict() == "different" and "made 30 runs" in " ".join(finished.out.split())


def test_a_crashed_run_is_an_error_although_netlogo_exits_0(netlogo, validate, folder, tmp_path):
    code = CODE.replace("  tick\n", "  tick\n  if ticks = 3 [ set total-energy 1 / 0 ]\n")
    finished = validate(nlogo(tmp_path / "m.nlogo", code))
    assert finished.code == 2 and "ivision by zero" in finished.err
    assert not folder.agreement.exists()


@pytest.mark.skipif(not os.environ.get("NETLOGO_HOME"), reason="needs NetLogo: set NETLOGO_HOME")
def test_a_reporter_that_has_no_value_at_first_is_no_crash(validate, tmp_path):
    reporters = ["--reporter", "total-energy", "--reporter", "1 / ticks"]
    finished = validate(nlogo(tmp_path / "m.nlogo"), *reporters, budget=20)
    assert finished.code != 2 and "count as undefined" in " ".join(finished.out.split())


def test_a_model_that_does_not_load_is_not_waited_for(netlogo, validate, tmp_path):
    finished = validate(nlogo(tmp_path / "m.nlogo", CODE.replace("tick", "unloadable")))
    assert finished.code == 2 and "UNLOADABLE" in finished.err


def test_its_own_experiments_give_the_settings(pretended, validate, folder, tmp_path):
    saved = [("low", 6, 0.3), ("long", 9, 0.3), ("high", 6, 0.5)]
    text = "".join(EXPERIMENT.format(name=n, steps=steps, last=last) for n, steps, last in saved)
    model = nlogo(tmp_path / "m.nlogo", experiments=text)
    design = design_of(ModelFile.read(model), [])
    assert design.settings() == [{"feeding-chance": value} for value in ("0.1", "0.3", "0.5")]
    assert design.protocol.setup == "setup" and "Not run: long" in design.notes[-1]
    assert "it has low, long, high" in validate(model, "--experiment", "none").err
    said = " ".join(validate(model, "--experiment", "long", budget=120).out.split())
    assert "60 runs of the original, at 2 of its 2 settings" in said and "tick 9" in said


@pytest.mark.parametrize("is_installed", [True, False])
def test_without_a_fit_engine_the_experiment_is_written(
    is_installed, validate, folder, tmp_path, monkeypatch
):
    monkeypatch.delenv("NETLOGO_HOME", raising=False)
    monkeypatch.setattr(engine, "SCRIPT", "absent")
    monkeypatch.setattr(engine, "USUAL_PLACES", [str(tmp_path)])
    if is_installed:
        stand_in(tmp_path / "NetLogo 6.2.0")
    finished = validate(nlogo(tmp_path / "m.nlogo", version="6.4.0"))
    assert finished.code == 2 and "--setup-file" in finished.err
    assert ("too new for NetLogo 6.2.0" if is_installed else "no NetLogo") in finished.err
    text = (folder.original_runs / "experiment.xml").read_text()
    tags = [child.tag for child in ElementTree.fromstring(text)[0]]
    assert "behaviorspace.dtd" in text and tags[:4] == ["setup", "go", "timeLimit", "metric"]


def test_netlogo_7_has_a_form_of_its_own(tmp_path):
    (path := tmp_path / "m.nlogox").write_text(NLOGOX)
    design = design_of(ModelFile.read(path), [])
    assert design.settings() == [{"who": r'"a\"b"', "wet?": wet} for wet in ("false", "true")]
    text = experiment_file(design.protocol, design.blocks, range(1, 3), (7, 0))
    written = ElementTree.fromstring(text)[0]
    assert "DOCTYPE" not in text and written.findtext("metrics/metric") == "a < 2"
    assert (written.get("timeLimit"), written.get("sequentialRunOrder")) == ("9", "true")
    assert len(written.findall("constants/*[@variable='my-seed']/value")) == 2


def test_reporters_come_from_pens_and_from_code_that_plots(tmp_path):
    code = """to draw [ n ]
      set-current-plot-pen "fed" if n > 0 [ plot count birds with [ energy > 0 ] ]
      let most 3
      plot most
      plot n
    end"""
    pen = '"all" 1 0 0 true "" "plot count birds"'
    plot = f'PLOT|0|0|9|9|Flock|x|y|0|1|0|1|true|true|"" ""|PENS|{pen}'
    model = ModelFile.read(nlogo(tmp_path / "m.nlogo", code, [SLIDER, plot]))
    assert shown_reporters(model) == {
        "count birds": ["all", "Flock"],
        "count birds with [ energy > 0 ]": ["fed"],
    }
    with pytest.raises(VisaError, match="no `setup`"):
        design_of(model, [])


def test_a_model_gets_only_the_files_that_it_names_in_its_own_folder(tmp_path):
    home = tmp_path / "model"
    (home / "data").mkdir(parents=True)
    for name in ("data/1.txt", "rain.csv", "diary.txt", ".env", "../outside.txt"):
        (home / name).write_text("1")
    (home / "more.nls").write_text('to load file-open "rain.csv" end')
    (home / "link.txt").symlink_to(tmp_path / "outside.txt")
    code = f'__includes ["more.nls"] "data/" "." ".env" "../outside.txt" "link.txt" "{tmp_path}"'
    files = ModelFile.read(nlogo(home / "m.nlogo", code)).files([])
    assert sorted(files.places) == ["data/1.txt", "m.nlogo", "more.nls", "rain.csv"]
