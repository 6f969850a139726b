import io
from pathlib import Path

import pytest
import reportlab
from fontTools.ttLib import TTFont as FontFile
from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfbase.ttfonts import TTFont

from tests.sources.test_pdf import pdf, rows, together
from visa_agent.sources import read_sources

# No font that the reader compares shapes with is of this family.
VERA = Path(reportlab.__file__).parent / "fonts/Vera.ttf"


def lying_font(name, claimed, drawn, file=VERA):
    font = FontFile(file)
    shapes = font.getBestCmap()
    lies = {ord(key): shapes[ord(sign)] for key, sign in zip(claimed, drawn, strict=True)}
    for table in font["cmap"].tables:
        table.ensureDecompiled()
        table.cmap = lies
    for record in font["name"].names:
        record.string = name
    font.save(buffer := io.BytesIO())
    buffer.seek(0)
    registerFont(TTFont(name, buffer))

    def draw(canvas):
        text = canvas.beginText(50, 700)
        for key in claimed:
            for face, piece in (("Helvetica", "1"), (name, key)):
                text.setFont(face, 10)
                text.textOut(piece)
        canvas.drawText(text)

    return pdf(draw)


@pytest.mark.parametrize("name", ["AdvP000001", "HouseSigns"])
def test_signs_are_known_by_their_shape_in_a_font_never_seen(read, name):
    text = read("a.pdf", lying_font(name, "5N3Kbcx", "=>×−≤±x")).text
    assert text.splitlines()[-1] == "1=1>1×1−1≤1±1x"


def test_a_publishers_sign_that_is_not_what_it_claims_gets_a_mark_and_a_picture(save):
    source = read_sources([save("a.pdf", lying_font("AdvP000002", "k", "§"))], pictures=True)
    assert source.text.endswith("1[NOT READ: run of unknown characters]\n")
    assert source.parts[0].picture.png()


def test_a_fraction_gets_a_mark_and_an_underline_does_not(save):
    def fraction(canvas):
        canvas.drawString(50, 647, "p =")
        canvas.drawCentredString(90, 654, "a + b")
        canvas.line(77, 650, 103, 650)
        canvas.drawCentredString(90, 640, "2")

    prose = rows("Each frog hops once a day", "and then eats what it finds")
    page = together(prose, lambda canvas: canvas.line(50, 698, 168, 698), fraction)
    source = read_sources([save("a.pdf", pdf(page))], pictures=True)
    assert [(part.gap.name, part.line) for part in source.parts] == [
        ("FORMULA", len(source.text.splitlines()))
    ]


@pytest.mark.parametrize("table_top", [740, 560])
def test_a_table_across_two_columns_keeps_its_rows(read, table_top):
    prose = [
        f"The left column goes on with its line {n}|The right one goes on with its own line {n}"
        for n in range(9)
    ]
    cells = [f"Frogs|chance {n}|0.{n}" for n in range(3)]
    page = together(rows(*prose, at=(50, 310)), rows(*cells, at=(50, 150, 400), top=table_top))
    lines = [line.strip() for line in read("a.pdf", pdf(page)).text.splitlines()]
    assert {cell.replace("|", " | ") for cell in cells} <= set(lines)
    assert "The left column goes on with its line 8" in lines


@pytest.mark.parametrize("has_fraction", [True, False])
def test_a_fraction_in_a_ruled_table_gets_a_mark(read, has_fraction):
    def draw(canvas):
        canvas.grid([50, 200, 300], [710, 697, 660])
        canvas.drawCentredString(250, 682, "a")
        if has_fraction:
            canvas.line(246, 679, 254, 679)
        canvas.drawCentredString(250, 669, "2")

    text = read("a.pdf", pdf(together(rows("Name|Value", "rate|", at=(55, 205)), draw))).text
    assert "| rate | a 2 |" in text
    assert ("exact form of the mathematics" in text) == has_fraction
