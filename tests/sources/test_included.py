"""What a model keeps in other files, or in corners of its own."""

import pytest

from visa_agent.sources import read_sources


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("word-deleted-math/odd.docx", ["$k=5$"]),
        ("pdf-publisher-symbol-font/paper.pdf", ["40×40", "E=8", "E−2+F"]),
        ("pdf-wide-table/paper.pdf", ["Length of a hop | 3 cells", "algae\n\nRight line 00"]),
        ("gaml-imports/main.gaml", ["flip(0.125)"]),
        ("nlogox-resource/pond.nlogox", ["1,7.25"]),
        (
            "netlogo-system-dynamics/pond.nlogox",
            ["algae = 12", "growth = 0.3 * algae", "dt = 0.25"],
        ),
        ("anylogic-station-settings/line.alp", ["uniform(7, 9) [MINUTE]"]),
    ],
)
def test_the_shared_cases(shared, file, expected):
    text = read_sources([shared / "cases/sources" / file]).text
    assert [piece for piece in expected if piece not in text] == []


def test_gaml_imports_are_followed_across_folders_or_named(save):
    save("tools/maths.gaml", 'model maths\nimport "../models/main.gaml"')
    save("models/old.gaml", "model old")
    save("models/notes.txt", "private")
    imports = (
        'import "../tools/maths.gaml"\n// import "old.gaml"\nimport "lost.gaml"\nimport "notes.txt"'
    )
    source = read_sources([save("models/main.gaml", f"model main\n{imports}")])
    assert "model maths" in source.text
    assert "model old" not in source.text and "private" not in source.text
    assert source.omitted == source.warnings
    assert "not read: lost.gaml, notes.txt" in source.omitted[0]


def test_the_data_that_a_model_opens_is_named(save):
    model = save("main.gaml", 'model a\nfile f <- file("../in/rain.csv"); // file("old.csv")')
    assert read_sources([model]).warnings == [
        "main.gaml names files that are not among the sources: ../in/rain.csv. "
        "Add to --from any that the model reads."
    ]
    assert read_sources([model, save("rain.csv", "day,mm\n1,2")]).warnings == []


def test_system_dynamics_before_netlogo_7(read):
    drawing = """0.5
    org.nlogo.sdm.gui.AggregateDrawing 3
        org.nlogo.sdm.gui.StockFigure "attributes" "attributes" 1 "FillColor" "Color" 1 1 1 0 0 6 4
            org.nlogo.sdm.gui.WrappedStock "algae" "12" 1
        org.nlogo.sdm.gui.RateConnection 3 1 2 2 2 3 2 NULL NULL 0 0 0
            org.jhotdraw.standard.ChopBoxConnector REF 1
            org.nlogo.sdm.gui.WrappedRate "k *\\nalgae" "decay" REF 2
                org.nlogo.sdm.gui.WrappedReservoir  0
            org.nlogo.sdm.gui.WrappedConverter "0.3" "k"
"""
    sections = ["to go end\n", "", "", "", "NetLogo 6.4.0\n", "", drawing]
    assert read("a.nlogo", "@#$#@#$#@\n".join(sections)).text.splitlines()[-5:] == [
        "- Time step of Euler's method: dt = 0.5",
        "- Stock that never goes below zero, at the start: algae = 12",
        "- Flow from algae to outside, per unit of time: decay = k *",
        "    algae",
        "- Variable: k = 0.3",
    ]


def test_a_multi_part_anylogic_project(save, tmp_path):
    model = "<Model><Name>shop</Name><ActiveObjectClasses/></Model>"
    project = save("shop.alpx", f'<AnyLogicWorkspace splitVersion="1">{model}</AnyLogicWorkspace>')
    for name, content in {
        "AOC.Main.xml": "<ActiveObjectClass><Id>1</Id><Name>Main</Name></ActiveObjectClass>",
        "Code/Events.xml": "<Events><Event><Id>7</Id><Name>close</Name></Event></Events>",
        "Code/Events.java": "void close()\n{/*ALCODESTART::7*/\nstaff--;\n/*ALCODEEND*/}",
        "Code/AdditionalClassCode.java": "int tills = 3;",
        "table.bin": "?",
    }.items():
        save(f"_alp/Agents/Main/{name}", content)
    source = read_sources([project])
    assert source.text.index("Event close") < source.text.index("staff--;")
    assert "int tills = 3;" in source.text
    assert "_alp/Agents/Main/table.bin" in source.warnings[0]
    assert read_sources([tmp_path]).text == source.text
