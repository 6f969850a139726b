import re
import unicodedata
import zipfile
from xml.etree import ElementTree

import pypdfium2
import pytest

from visa_agent.sources import read_sources


@pytest.fixture
def odd(shared):
    return lambda name: read_sources([shared / "odd" / name])


@pytest.mark.parametrize("name", ["seirs.md", "stock-market.md", "honeybee.md"])
def test_markdown_is_unchanged(odd, shared, name):
    source = odd(name)
    assert source.text == (shared / "odd" / name).read_text("utf-8").rstrip("\n") + "\n"
    assert source.warnings == []


def test_the_pdf_has_the_words_that_another_engine_finds_in_the_same_order(odd, shared):
    source = odd("weasel.pdf")
    with pypdfium2.PdfDocument(shared / "odd/weasel.pdf") as document:
        other = " ".join(page.get_textpage().get_text_range() for page in document)
    assert re.findall(r"\w+", re.sub(r"\[Page \d\]", "", source.text)) == re.findall(r"\w+", other)
    assert "\u200b" not in source.text
    assert '"ABCDEFGHIJKLMNOPQRSTUVWXYZ "' in source.text
    assert source.warnings == []


@pytest.mark.parametrize("name", ["opinion-rotterdam.docx", "pann-fishery.docx"])
def test_every_run_of_word_text_is_there_in_order(odd, shared, name):
    with zipfile.ZipFile(shared / "odd" / name) as archive:
        document = ElementTree.fromstring(archive.read("word/document.xml"))
    text = "".join(odd(name).text.split())
    position = 0
    for run in document.iterfind(".//{*}t"):
        position = text.find(
            "".join(unicodedata.normalize("NFC", run.text or "").split()), position
        )
        assert position >= 0, run.text


def test_word_equations_and_footnotes(odd):
    source = odd("opinion-rotterdam.docx")
    assert r"\frac{\exp ({-d}_{ij}/s)}{\sum_{j∈N,j≠i}{\exp ({-d}_{ij}/s)}}" in source.text
    assert len(re.findall(r"^\$\$", source.text, re.MULTILINE)) == 4
    assert re.search(r"^\[\^1\]: .*Hoogvliet", source.text, re.MULTILINE)
    assert "| 3 (mild decay) | 1000 |" in source.text
    assert "\n      update opinion (j)\n" in source.text
    assert source.warnings == []


def test_the_equation_that_is_a_picture_is_singled_out(odd):
    source = odd("pann-fishery.docx")
    lines = source.text.split("\n")
    index = lines.index("[NOT READ: picture that may be an equation]")
    assert "Bertalanffy" in lines[index - 2]
    comments, pictures, equation = source.warnings
    assert "9 comments" in comments
    assert "picture, 5 times" in pictures
    assert f"equation (source.md line {index + 1})" in equation
