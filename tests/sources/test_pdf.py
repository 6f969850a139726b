import io
import zlib

import pytest
from PIL import Image
from reportlab.lib.pdfencrypt import StandardEncryption
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas

from visa_agent.base.errors import VisaError
from visa_agent.sources import limits
from visa_agent.sources.markup import tidy
from visa_agent.sources.pdf_glyphs import Glyph, to_fragments


def pdf(*pages, **options):
    buffer = io.BytesIO()
    canvas = Canvas(buffer, **options)
    for draw in pages:
        canvas.setFont("Helvetica", 10)
        draw(canvas)
        canvas.showPage()
    canvas.save()
    return buffer.getvalue()


def rows(*cells, at=(50,), top=700):
    def draw(canvas):
        for number, row in enumerate(cells):
            for x, text in zip(at, row.split("|"), strict=False):
                canvas.drawString(x, top - 12 * number, text)

    return draw


def picture(width, height):
    return lambda canvas: canvas.drawImage(ImageReader(Image.new("L", (9, 9))), 0, 0, width, height)


def together(*drawings):
    return lambda canvas: [draw(canvas) for draw in drawings]


@pytest.fixture
def lines(read):
    def of(*pages):
        return [line.strip() for line in read("a.pdf", pdf(*pages)).text.splitlines() if line]

    return of


@pytest.mark.parametrize("edges", [(50, 310), (30, 220, 410)])
def test_columns_are_read_in_turn_even_when_drawn_row_by_row(lines, edges):
    columns = [[f"Column {x} goes on with its line {n}" for n in range(5)] for x in edges]
    title = "A title that runs right across the page, " * 3 + "over the columns"
    body = rows(*map("|".join, zip(*columns, strict=True)), at=edges)
    assert lines(together(body, rows(title, top=730))) == [
        "[Page 1]",
        title,
        *(line for column in columns for line in column),
    ]


def test_an_unruled_table_keeps_its_rows(lines):
    cells = [f"the chance that a sheep does thing {n}|0.{n}|per day" for n in range(5)]
    assert lines(rows(*cells, at=(50, 300, 400)))[1:] == [c.replace("|", " | ") for c in cells]


def test_a_ruled_table_joins_wrapped_cells(lines):
    text = rows("Name|Value", "birth|0.1", "rate|", at=(55, 205))
    page = together(text, lambda canvas: canvas.grid([50, 200, 300], [710, 697, 670]))
    assert lines(page)[1:] == ["| Name | Value |", "| --- | --- |", "| birth rate | 0.1 |"]


def test_broken_words_are_rejoined_and_compounds_keep_their_hyphen(lines):
    page = rows("The popu-", "lation has a birth-", "rate and is agent-", "based; see birth-rate.")
    assert lines(page)[1:] == [
        "The population",
        "has a birth-rate",
        "and is agent-based;",
        "see birth-rate.",
    ]


def test_ligatures_and_invisible_characters_go():
    assert tidy("e\ufb03cient \ufb01sh\u200bers\xad\xa0x²") == "efficient fishers x²"


def test_exponents_and_greek(lines):
    def draw(canvas):
        text = canvas.beginText(50, 700)
        pieces = [
            ("Symbol", 10, 0, "α≥β×"),
            ("Helvetica", 10, 0, " = 10"),
            ("Helvetica", 7, 4, "-3"),
        ]
        for font, size, rise, piece in pieces:
            text.setFont(font, size)
            text.setRise(rise)
            text.textOut(piece)
        canvas.drawText(text)

    assert lines(draw)[1] == "α≥β× = 10^{-3}"


def test_running_heads_page_numbers_and_line_numbers_go(lines):
    def page(number):
        body = [f"{12 * number + n}|Statement" for n in range(12)]
        margins = rows("Journal of Sheep", top=800), rows(str(number), top=30)
        return together(rows(*body, at=(20, 50)), *margins)

    found = lines(page(1), page(2), page(3))
    assert found.count("Journal of Sheep") == 1
    assert found.count("Statement") == 36
    assert len(found) == 40


def test_right_to_left_text_is_put_in_reading_order():
    as_printed = "50.5 " + "מספר הסוכנים"[::-1]
    glyphs = [Glyph(char, 5 * n, 5 * n + 5, 0, 10) for n, char in enumerate(as_printed)]
    assert [fragment.text for fragment in to_fragments(glyphs)] == ["מספר הסוכנים 50.5"]


def test_sideways_text_is_read(lines):
    page = together(lambda canvas: canvas.rotate(90), rows("rate|0.5", at=(50, 200), top=-100))
    assert lines(page)[1:] == ["rate | 0.5"]


def test_scans_and_pictures_are_marked(read):
    source = read("a.bin", pdf(together(rows("Growth:"), picture(140, 24)), picture(595, 842)))
    assert source.text == (
        "[Page 1]\n\nGrowth:\n\n[NOT READ: picture that may be an equation]\n\n"
        "[Page 2]\n\n[NOT READ: scanned page; page 2]\n"
    )
    assert "scanned page (source.md line 9)" in source.warnings[1]


def test_a_file_of_scans_is_refused(read):
    with pytest.raises(VisaError, match=r"is a scan.*OCR"):
        read("a.pdf", pdf(picture(595, 842)))


def test_only_a_password_to_open_stops_reading(read):
    with pytest.raises(VisaError, match="encrypted PDF"):
        read("a.pdf", pdf(rows("Sheep"), encrypt="word"))
    assert "Sheep" in read("b.pdf", pdf(rows("Sheep"), encrypt=StandardEncryption("", "own"))).text


def test_limits(read):
    with pytest.raises(VisaError, match="limit of 300 pages"):
        read("a.pdf", pdf(*[rows("x")] * (limits.MAX_PAGES + 1)))
    packed = zlib.compress(bytes(limits.MAX_EXPANDED_BYTES + 1), 1)
    with pytest.raises(VisaError, match="unpacks to more than the limit"):
        read("b.pdf", b"%PDF-1.4\n1 0 obj <<>> stream\n" + packed + b"endstream")
