"""Specs as researchers keep them: over several files, in Word and Excel, under their own words."""

import io
import re
import zipfile
from html import escape

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

from visa_agent.base.errors import VisaError
from visa_agent.rules import check_spec
from visa_agent.rules.rule_pages import EXAMPLE
from visa_agent.spec.formats import parse_markdown, read_spec
from visa_agent.spec.formats.latex_files import MAX_INCLUSIONS
from visa_agent.spec_files import open_spec

TEXT = EXAMPLE.read_text(encoding="utf-8")
SECTIONS = [
    (
        title,
        [
            line[2:-2].split(" | ")
            for line in body.replace("| |", "|  |").split("\n")
            if line[:2] == "| "
        ],
    )
    for title, body in re.findall(r"## (.+)\n([^#]+(?:#Rec[^#]+)?)", TEXT)
]
T1 = "Name & Set & Instances & Category & Description & Quantity \\\\\n"
LAKE = "Lake & $\\L$ & $l$ & Environment & Water & 1 \\\\\n"


def tables(spec):
    content = spec.content()
    return {key: content[key] for key in content.keys() - {"title", "notes", "termination_logic"}}


@pytest.mark.parametrize("name", ["sugarscape.md", "bank-run/main.tex", "opinion.docx"])
def test_a_spec_written_from_the_paper_alone(shared, name):
    report = check_spec(open_spec(shared / "cases/specs" / name))
    assert report.all_pass and {warning.code for warning in report.warnings} == {"no-initial-value"}


def test_two_counts(shared):
    warnings = check_spec(open_spec(shared / "cases/specs/two-counts.tex")).warnings
    (warning,) = [one for one in warnings if one.code == "count-mismatch"]
    assert re.search("T6a .* 2000, but T1 .* 1000", warning.message)


def write(folder, **files):
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / name.replace("_", ".")).write_text(text)
    return folder / "main.tex"


@pytest.mark.parametrize(
    "command", [r"\input{one}", r"\include{one.tex}", r"\input one", r"\import{./}{one}"]
)
def test_included_files_are_read_and_findings_point_into_them(tmp_path, cli, command):
    main = write(
        tmp_path,
        main_tex=f"\\usepackage{{amsmath,mine}}\n\\begin{{document}}\n"
        f"% \\input{{old}}\n{command}\nEnd.\\end{{document}}",
        mine_sty=r"\newcommand{\L}{\mathcal{L}}",
        one_tex=f"\\begin{{tabular}}{{llllll}}\n{T1}\\input{{rows}}\n"
        "Sea & S & s & Wet & --- & 1\n\\end{tabular}",
        rows_tex=f"% rows\n{LAKE}",
    )
    spec = open_spec(main)
    assert [(a.set, a.file, a.line) for a in spec.agents] == [
        (r"$\mathcal{L}$", "rows.tex", 2),
        ("S", "one.tex", 4),
    ]
    assert (spec.reading_problems, spec.notes[-1].file, spec.notes[-1].line) == ([], "", 5)
    assert "T1, Sea, Category (one.tex:4)" in cli("check", main).out
    assert "one.tex,line=4," in cli("check", main, "--format", "github").out


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("gone", "no such file"),
        ("../mine", "outside the spec's folder"),
        ("main", "includes itself"),
    ],
)
def test_a_skipped_file_is_named_and_blocks_the_table_that_it_is_in(tmp_path, name, reason):
    write(tmp_path, mine_tex="Private words")
    table = f"\\begin{{tabular}}{{llllll}}\n{T1}{LAKE}\\input{{{name}}}\n\\end{{tabular}}"
    text = f"\\input{{{name}}}\n\\begin{{document}}\n{table}\\end{{document}}"
    spec = open_spec(write(tmp_path / "spec", main_tex=text))
    assert [(problem.table, problem.line) for problem in spec.reading_problems] == [
        ("", 1),
        ("T1", 6),
    ]
    assert all(name in one.message and reason in one.message for one in spec.reading_problems)
    assert "Private" not in str(spec.content())


def test_inclusions_have_a_limit(tmp_path):
    with pytest.raises(VisaError, match=f"limit of {MAX_INCLUSIONS} files"):
        open_spec(write(tmp_path, main_tex=r"\input{a}" * 20, a_tex=r"\input{b}" * 20, b_tex="x"))


def word_file(path, sections):
    def paragraph(text):
        run = text if text.startswith("<w:") else f"<w:t>{escape(text)}</w:t>"
        return f"<w:p><w:r>{run}</w:r></w:p>"

    def row(cells):
        return "<w:tr>" + "".join(f"<w:tc>{paragraph(cell)}</w:tc>" for cell in cells) + "</w:tr>"

    body = "".join(
        f"{paragraph(t)}<w:tbl>{''.join(map(row, rows))}</w:tbl>" for t, rows in sections
    )
    with zipfile.ZipFile(path, "w") as archive:
        document = f'<w:document xmlns:w="w"><w:body>{body}</w:body></w:document>'
        archive.writestr("word/document.xml", document)
    return path


def test_a_word_file_holds_the_same_tables(tmp_path, cli):
    path = word_file(tmp_path / "spec.docx", SECTIONS)
    assert tables(open_spec(path)) == tables(read_spec(EXAMPLE))
    assert cli("check", path).code == 0


def test_a_picture_in_a_cell_keeps_the_spec_from_passing(tmp_path):
    picture = "<w:drawing><w:blip/></w:drawing>"
    sections = [
        (t, [[picture if c == "Accounting" else c for c in r] for r in rows])
        for t, rows in SECTIONS
    ]
    report = check_spec(open_spec(word_file(tmp_path / "spec.docx", sections)))
    assert not report.all_pass and "Row 3 of T4" in report.warnings[0].message


@pytest.mark.parametrize("one_sheet", [False, True])
def test_a_workbook_holds_the_same_tables(tmp_path, one_sheet):
    book = openpyxl.Workbook()
    sheet = book.active
    for title, rows in SECTIONS:
        sheet = sheet if one_sheet else book.create_sheet()
        for row in ([title], ["A remark on what follows."], [], *rows, []):
            sheet.append(row)
    book.save(tmp_path / "spec.xlsx")
    assert tables(open_spec(tmp_path / "spec.xlsx")) == tables(read_spec(EXAMPLE))


def test_lowered_text_in_a_workbook_is_a_subscript(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Variable", "Symbol", "Type", "Data type", "Value"])
    lowered = TextBlock(InlineFont(vertAlign="subscript"), "i,t")
    book.active.append(["Money", CellRichText("w", lowered), "Endog.", "Float", "f1"])
    book.save(tmp_path / "spec.xlsx")
    (row,) = open_spec(tmp_path / "spec.xlsx").variables
    assert (row.symbol, row.line) == ("w_{i,t}", 2)


def test_a_document_without_the_tables_is_refused(tmp_path):
    with pytest.raises(VisaError, match=r"holds no VISA table.*--from"):
        open_spec(word_file(tmp_path / "odd.docx", [("Purpose", [["a", "b"]])]))


def test_tables_are_known_by_their_cells_under_any_headings():
    text = io.StringIO()
    for title, (header, *rows) in SECTIONS:
        kept = {
            "Agent",
            "Level",
            "Initial value",
            "Quantities",
            "Benchmark kind",
            "Lake",
            "Boat",
            "Market",
        }
        own = [
            one if one in kept or title == "Equations" else f"Spalte {at}"
            for at, one in enumerate(header)
        ]
        lines = (f"| {' | '.join(row)} |" for row in (own, ["---"] * len(own), *rows))
        print(
            "## Equations" if title == "Equations" else "## Teil", *lines, "", sep="\n", file=text
        )
    assert tables(parse_markdown(text.getvalue())) == tables(read_spec(EXAMPLE))


def test_a_column_of_equation_numbers_may_be_headed_equation():
    table = (
        "| Equation | Definition |\n|-|-|\n| Eq. (1) | b ← b + R × b, capped at the capacity K |\n"
    )
    spec = read_spec(EXAMPLE)
    spec.equations = parse_markdown(f"## Equations\n{table}").equations
    assert [one.id for one in spec.equations] == ["1"] and check_spec(spec).warnings == []
