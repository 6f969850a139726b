import pytest

from visa_agent.base.errors import VisaError

CODE = "to go\n  ask turtles [ fd 1 ]\nend"
INFO = "## WHAT IS IT?\n\nGoats wander."
EXPERIMENTS = """<experiments><experiment name="herds" repetitions="5">
<go>go</go><metric>count turtles</metric>
<enumeratedValueSet variable="goats"><value value="10"/><value value="20"/></enumeratedValueSet>
<steppedValueSet variable="hunger" first="1" step="2" last="9"/>
</experiment></experiments>"""
WIDGETS = [
    "GRAPHICS-WINDOW;-1;-1;8.0;1;10;1;1;1;0;1;0;1;-10;10;0;4;1;1;1;ticks;30.0",
    "SLIDER;Goats;goats;0;max-goats;40.0;5;1;head;HORIZONTAL",
    "SWITCH;fence?;fence?;0;1;-1000",
    "SWITCH;rain?;rain?;1;1;-1000",
    'CHOOSER;diet;diet;"dry hay" [1 2] 3;1',
    "INPUTBOX;label;;1;0;String",
    "INPUTBOX;hunger;0.25;1;0;Number",
    "BUTTON;NIL;go;T;1;T;OBSERVER;NIL;NIL;NIL;NIL;1",
    "MONITOR;herd;count turtles;1;1;11",
    r'PLOT;Herd;NIL;NIL;0;9;0;9;true;false;"" "";PENS;"all" 1.0 0 -1 true "" "plot f \"a\""',
]
NLOGOX = f"""<?xml version="1.0" encoding="utf-8"?>
<model version="NetLogo 7.0.0"><code><![CDATA[{CODE}]]></code><widgets>
<view minPxcor="-10" maxPxcor="10" minPycor="0" maxPycor="4"
      wrappingAllowedX="true" wrappingAllowedY="false"/>
<slider variable="goats" min="0" max="max-goats" default="40.0" step="5" units="head"/>
<switch variable="fence?" on="true"/><switch variable="rain?" on="false"/>
<chooser variable="diet" current="1"><choice type="string" value="dry hay"/>
  <choice type="list"><value type="double" value="1"/><value type="double" value="2"/></choice>
  <choice type="double" value="3"/></chooser>
<input variable="label" type="string"/><input variable="hunger" type="number">0.25</input>
<button forever="true" kind="Observer">go</button><monitor display="herd">count turtles</monitor>
<plot display="Herd"><setup/><pen display="all"><update>plot f "a"</update></pen></plot>
</widgets><info>{INFO}</info><turtleShapes><shape name="goat"/></turtleShapes>{EXPERIMENTS}</model>
"""


def nlogo(code=CODE):
    widgets = "\n\n".join(w.replace(";", ";1;2;3;4;", 1).replace(";", "\n") for w in WIDGETS)
    sections = [code, widgets, INFO, "Polygon 1 2", "NetLogo 7.0.0", "", "", EXPERIMENTS, "", ""]
    return "\n@#$#@#$#@\n".join(sections)


def test_an_nlogo_file_gives_its_world_settings_code_and_info(read):
    source = read("goats.nlogo", nlogo().replace("\n", "\r\n"))
    assert set(source.text.splitlines()) >= {
        "- x: 21 patches, pxcor from -10 to 10, wraps",
        "- y: 5 patches, pycor from 0 to 4, does not wrap",
        "| goats | slider | 40.0 head | 0 to max-goats in steps of 5 |",
        "| fence? | switch | true | true, false |",
        "| rain? | switch | false | true, false |",
        '| diet | chooser | [1 2] | "dry hay", [1 2], 3 |',
        "| hunger | input | 0.25 | number |",
        "| forever button |  | go |",
        '| plot | Herd: all | plot f "a" |',
        "- repetitions: 5",
        "- goats = 10, 20",
        "- hunger = 1 to 9 in steps of 2",
    }
    assert CODE in source.text
    assert INFO in source.text
    assert "Polygon" not in source.text
    assert source.warnings == []


def test_both_formats_read_alike_whatever_their_name(read):
    assert read("a.xml", NLOGOX) == read("b.txt", nlogo()) == read("c.nlogo", NLOGOX)


def test_trailing_spaces_do_not_hide_the_widgets(read):
    text = read("a.nlogo", nlogo().replace("\n", "  \n")).text
    assert "| fence? | switch | true | true, false |" in text


def test_included_files_are_read_or_reported(read, save):
    save("move.nls", "to wander end")
    source = read("a.nlogo", nlogo('__includes [ "move.nls" ; "old.nls"\n "gone.nls" ]'))
    assert source.text.endswith("# File: move.nls\n\n```\nto wander end\n```\n")
    assert "not read: gone.nls." in source.warnings[0]


def test_truncated_models_are_refused(read):
    with pytest.raises(VisaError, match="cut short"):
        read("a.nlogo", nlogo()[:200])
    with pytest.raises(VisaError, match="not well formed"):
        read("a.nlogox", NLOGOX[:200])
