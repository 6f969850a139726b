"""OpenDocument, Rich Text and Word's old format."""

import pytest

from tests.sources.test_word import archive
from visa_agent.base.errors import VisaError
from visa_agent.sources.libreoffice import convert, find_libreoffice

STYLES = (
    '<style name="up"><text-properties text-position="super 58%"/></style>'
    '<style name="gone"><text-properties display="none"/></style>'
    '<list-style name="L"><list-level-style-number level="1" num-format="a" num-suffix=")"/>'
    "</list-style>"
)


def odt(body, **members):
    content = f"<document-content>{STYLES}<body><text>{body}</text></body></document-content>"
    return archive({"content.xml": content, **members})


@pytest.mark.parametrize(
    ("body", "markdown"),
    [
        ('<h outline-level="2">Aim</h>', "## Aim"),
        (
            '<p>10<span style-name="up">3</span><s/>eggs<span style-name="gone">9</span></p>',
            "10^{3} eggs",
        ),
        (
            '<list style-name="L"><list-item><p>Hop</p></list-item>'
            "<list-item><p>Eat</p></list-item></list>",
            "a) Hop\n\nb) Eat",
        ),
        (
            "<tracked-changes><changed-region><deletion><p>3</p></deletion></changed-region>"
            "</tracked-changes><p>k = <change/>5</p>",
            "k = 5",
        ),
        (
            "<p>Rate<note><note-citation>1</note-citation><note-body><p>Daily</p></note-body></note></p>",
            "Rate[^1]\n\n## Footnotes\n\n[^1]: Daily",
        ),
        (
            '<table><table-row><table-cell number-rows-spanned="2"><p>Frog</p></table-cell>'
            '<table-cell number-columns-repeated="2"><p>1</p></table-cell></table-row>'
            "<table-row><covered-table-cell/><table-cell><p>2</p></table-cell></table-row></table>",
            "| Frog | 1 | 1 |\n| --- | --- | --- |\n| Frog | 2 |  |",
        ),
        ('<p>Let <frame><object href="./Object 1"/><image/></frame></p>', r"Let $\sqrt{x}$"),
    ],
)
def test_open_document(read, body, markdown):
    formula = {"Object 1/content.xml": "<math><msqrt><mi>x</mi></msqrt></math>"}
    assert read("a.odt", odt(body, **formula)).text == f"{markdown}\n"


def test_an_encrypted_open_document_is_refused(read):
    with pytest.raises(VisaError, match="no password"):
        read("a.odt", odt("", **{"META-INF/manifest.xml": "<a><encryption-data/></a>"}))


FONTS = r"{\fonttbl{\f0\fcharset0 Times;}{\f1\fcharset2 Symbol;}{\f2\fcharset204 Arial;}}"


@pytest.mark.parametrize(
    ("body", "markdown"),
    [
        (
            r"{\f1 a\'a3}10{\super -3} caf\'e9 {\f2\'e6} \u955?\u-10187?\u-8434?",
            "α≤10^{-3} café ж λ𝜎",
        ),
        (r"k = {\deleted 3}{\revised 5}{\v 9}{\*\unknown 7}{\header 8}", "k = 5"),
        (r"\outlinelevel0 Aim\par\pard{\listtext 1.\tab}Hop\par", "# Aim\n\n1. Hop"),
        (
            r"\trowd\cellx1\cellx2\intbl Name\cell Value\cell\row n\cell 5\cell\row\pard End",
            "| Name | Value |\n| --- | --- |\n| n | 5 |\n\nEnd",
        ),
        (r'a{\field{\*\fldinst SYMBOL 179 \\f "Symbol"}{\fldrslt}}b', "a≥b"),
        (
            r"Let {\mmath{\*\moMath{\mf{\mfPr{\mctrlPr}}{\mnum{\mr\msty2 a}}{\mden{\deleted\mr 3}"
            r"{\md{\mdPr{\mbegChr [}{\mendChr ]}}{\me{\mr 5}}}}}}{\mmathPict{\pict 00}}}",
            r"Let $\frac{a}{\left[5\right]}$",
        ),
        (
            r"See {\object{\*\objclass Equation.3}{\*\objdata 00}{\result{\pict\bin2 }}}}}",
            "See [NOT READ: Equation Editor or MathType object]",
        ),
    ],
)
def test_rich_text(read, body, markdown):
    assert read("a.doc", rf"{{\rtf1\ansi{FONTS}{body}}}").text == f"{markdown}\n"


@pytest.mark.parametrize(("body", "cause"), [("{a", "cut short"), ("{" * 200, "deeper than")])
def test_broken_rich_text_is_refused(read, body, cause):
    with pytest.raises(VisaError, match=cause):
        read("a.rtf", r"{\rtf1 " + body)


@pytest.mark.skipif(not find_libreoffice(), reason="needs LibreOffice")
def test_an_old_word_file_needs_libreoffice(read, monkeypatch):
    old = convert(rb"{\rtf1 Frogs lay 5 eggs.}", "rtf", "doc")
    assert read("a.doc", old).text == "Frogs lay 5 eggs.\n"
    monkeypatch.setattr("shutil.which", lambda _: None)
    with pytest.raises(VisaError, match="install LibreOffice"):
        read("a.doc", old)
