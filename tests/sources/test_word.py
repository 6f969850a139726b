import io
import zipfile

import pytest

from visa_agent.base.errors import VisaError
from visa_agent.sources import limits

NAMESPACES = " ".join(f'xmlns:{prefix}="urn:{prefix}"' for prefix in ("w", "m", "mc", "o", "v"))


def archive(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return buffer.getvalue()


def docx(body, **parts):
    parts["document"] = f"<w:body>{body}</w:body>"
    return archive(
        {f"word/{tag}.xml": f"<w:{tag} {NAMESPACES}>{xml}</w:{tag}>" for tag, xml in parts.items()}
    )


def run(text, properties=""):
    return f"<w:r><w:rPr>{properties}</w:rPr><w:t>{text}</w:t></w:r>"


def paragraph(*runs, properties=""):
    content = "".join(item if item.startswith("<") else run(item) for item in runs)
    return f"<w:p><w:pPr>{properties}</w:pPr>{content}</w:p>"


def test_a_word_file_is_known_by_its_content_and_split_into_sentences(read):
    body = paragraph("Sheep move as in Smith et al. Table 2 shows. ", "They eat 0.5 units.")
    assert read("odd.txt", docx(body)).text == (
        "Sheep move as in Smith et al. Table 2 shows.\nThey eat 0.5 units.\n"
    )


def test_long_sentences_are_broken_without_loss(read):
    sentence = " ".join(["a herd of 10 000 sheep"] * 60)
    lines = read("a.docx", docx(paragraph(sentence))).text.splitlines()
    assert " ".join(lines) == sentence
    assert max(map(len, lines)) < 210
    assert not any(line.startswith("000") for line in lines)


def test_headings_and_list_numbers(read):
    styles = (
        '<w:style w:styleId="Titre2"><w:name w:val="heading 2"/></w:style>'
        '<w:style w:styleId="Mine"><w:basedOn w:val="Mine"/></w:style>'
    )
    numbering = (
        '<w:abstractNum w:abstractNumId="0">'
        '<w:lvl w:ilvl="0"><w:numFmt w:val="decimal"/><w:lvlText w:val="%1."/></w:lvl>'
        '<w:lvl w:ilvl="1"><w:numFmt w:val="lowerRoman"/><w:lvlText w:val="%1.%2)"/></w:lvl>'
        '</w:abstractNum><w:num w:numId="1"><w:abstractNumId w:val="0"/></w:num>'
        '<w:num w:numId="2"><w:abstractNumId w:val="0"/>'
        '<w:lvlOverride w:ilvl="0"><w:startOverride w:val="1"/></w:lvlOverride></w:num>'
    )
    body = paragraph("Steps", properties='<w:pStyle w:val="Titre2"/>')
    for number, level in [(1, 0), (1, 1), (1, 1), (1, 0), (1, 1), (2, 0)]:
        place = f'<w:numPr><w:ilvl w:val="{level}"/><w:numId w:val="{number}"/></w:numPr>'
        body += paragraph("x", properties=f'<w:pStyle w:val="Mine"/>{place}')
    text = read("a.docx", docx(body, styles=styles, numbering=numbering)).text
    expected = ["## Steps", "1. x", "    1.i) x", "    1.ii) x", "2. x", "    2.i) x", "1. x\n"]
    assert text.split("\n\n") == expected


def test_tables_keep_their_columns_through_merged_cells(read):
    def cell(text, properties=""):
        return f"<w:tc><w:tcPr>{properties}</w:tcPr>{paragraph(text)}</w:tc>"

    rows = [
        cell("Parameter", '<w:gridSpan w:val="2"/>') + cell("Value"),
        cell("Sheep", '<w:vMerge w:val="restart"/>') + cell("|v|") + cell("1"),
        cell("", "<w:vMerge/>") + f"<w:sdt><w:sdtContent>{cell('e')}</w:sdtContent></w:sdt>",
        "<w:trPr><w:del/></w:trPr>" + cell("deleted"),
    ]
    body = "<w:tbl>" + "".join(f"<w:tr>{row}</w:tr>" for row in rows) + "</w:tbl>"
    assert read("a.docx", docx(body)).text.splitlines() == [
        "| Parameter |  | Value |",
        "| --- | --- | --- |",
        r"| Sheep | \|v\| | 1 |",
        "| Sheep | e |  |",
    ]


def test_notes_follow_the_text(read):
    kinds = ("footnote", "endnote", "comment")
    marks = [f'<w:r><w:{kind}Reference w:id="7"/></w:r>' for kind in kinds]
    parts = {f"{kind}s": f'<w:{kind} w:id="7">{paragraph(kind)}</w:{kind}>' for kind in kinds}
    source = read("a.docx", docx(paragraph("Rate", *marks), **parts))
    assert source.text.startswith("Rate[^1][^endnote-1][^comment-1]\n")
    for line in ("[^1]: footnote", "[^endnote-1]: endnote", "[^comment-1]: comment"):
        assert line in source.text.splitlines()
    assert "1 comment in the margin" in source.warnings[0]


def test_tracked_changes_are_accepted_and_struck_text_shows(read):
    changes = [f"<w:{tag}>{run(text)}</w:{tag}>" for tag, text in (("del", "5"), ("ins", "7 "))]
    body = paragraph("n = ", *changes, run("hidden", "<w:vanish/>"), run("9", "<w:strike/>"))
    source = read("a.docx", docx(body))
    assert source.text == "n = 7 ~~9~~\n"
    assert "tracked changes" in source.warnings[0]


def test_scripts_and_symbol_fonts(read):
    up, down = (f'<w:vertAlign w:val="{side}script"/>' for side in ("super", "sub"))
    body = paragraph(
        run("a", '<w:rFonts w:ascii="Symbol"/>'),
        run("i", down),
        '<w:r><w:sym w:font="Symbol" w:char="F0A3"/></w:r>',
        "10",
        run("-", up),
        run("3", up),
        '<w:r><w:sym w:font="Webdings" w:char="F021"/></w:r>',
    )
    text = read("a.docx", docx(body)).text
    assert text == "α_{i}≤10^{-3}[NOT READ: run of unknown characters]\n"


def test_a_text_box_is_read_once(read):
    box = f"<w:txbxContent>{paragraph('n = 5')}</w:txbxContent>"
    both = (
        f"<w:r><mc:AlternateContent><mc:Choice><w:drawing>{box}</w:drawing></mc:Choice>"
        f"<mc:Fallback><w:pict>{box}</w:pict></mc:Fallback></mc:AlternateContent></w:r>"
    )
    assert read("a.docx", docx(paragraph("See", both))).text == "See\nText box: n = 5\n"


@pytest.mark.parametrize(
    ("graphic", "mark"),
    [
        ('<o:OLEObject ProgID="Equation.DSMT4"/>', "Equation Editor or MathType object"),
        ('<o:OLEObject ProgID="Excel.Sheet"/>', "embedded object; Excel.Sheet"),
        ('<extent cx="3000000" cy="2000000"/><docPr descr="Map"/><blip/>', "picture; Map"),
        ('<extent cx="1800000" cy="300000"/><blip/>', "picture that may be an equation"),
        ("<chart/>", "chart or drawing"),
    ],
)
def test_what_cannot_be_read_is_marked_and_located(read, graphic, mark):
    body = paragraph("Growth") + paragraph(f"<w:r><w:object>{graphic}</w:object></w:r>")
    source = read("a.docx", docx(body))
    assert source.text == f"Growth\n\n[NOT READ: {mark}]\n"
    assert f"{mark.split(';')[0]} (source.md line 3)" in source.warnings[0]


def math(tag, settings=None, **parts):
    values = "".join(f'<m:{key} m:val="{value}"/>' for key, value in (settings or {}).items())
    inside = "".join(f"<m:{key}><m:r><m:t>{t}</m:t></m:r></m:{key}>" for key, t in parts.items())
    return f"<m:{tag}><m:{tag}Pr>{values}</m:{tag}Pr>{inside}</m:{tag}>"


@pytest.mark.parametrize(
    ("omml", "latex"),
    [
        (math("f", num="a+1", den="b"), r"\frac{a+1}{b}"),
        (math("sSubSup", e="x", sub="i", sup="2"), "x_{i}^{2}"),
        (math("rad", deg="3", e="x"), r"\sqrt[3]{x}"),
        (math("nary", {"chr": "∑"}, sub="j", sup="", e="w"), r"\sum_{j}{w}"),
        (math("nary", sub="0", sup="1", e="f"), r"\int_{0}^{1}{f}"),
        (math("d", {"begChr": "⌊", "endChr": "⌋"}, e="x"), r"\left\lfloor x\right\rfloor"),
        (math("d", {"begChr": "{", "endChr": ""}, e="5%"), r"\left\{5\%\right."),
        (math("acc", e="p"), r"\hat{p}"),
        (math("bar", {"pos": "top"}, e="x"), r"\overline{x}"),
        (math("limLow", e="max", lim="j"), "max_{j}"),
        (math("eqArr", e="a=1"), r"\begin{aligned}a=1\end{aligned}"),
        (f"<m:m>{math('mr', e='1')}{math('mr', e='2')}</m:m>", r"\begin{matrix}1 \\ 2\end{matrix}"),
    ],
)
def test_equations_become_latex(read, omml, latex):
    body = paragraph("Let ", f"<m:oMath>{omml}</m:oMath>")
    assert read("a.docx", docx(body)).text == f"Let ${latex}$\n"


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({"odd.md": "x"}, "Unpack it"),
        ({"content.xml": "<a/>"}, "OpenDocument"),
        ({"word/document.xml": "<a><body>"}, "not well formed"),
        ({"word/document.xml": "<a><body/></a>"}, "holds no text"),
        ({"word/document.xml": '<!DOCTYPE a [<!ENTITY x "y">]><a>&x;</a>'}, "entities"),
        ({"word/document.xml": "<a/>" * 1_000_001}, "1,000,000 XML elements"),
        ({"word/document.xml": "<a>" * 101 + "</a>" * 101}, "deeper than the limit"),
    ],
)
def test_unusable_archives_are_refused_by_cause(read, members, cause):
    with pytest.raises(VisaError, match=cause):
        read("a.docx", archive(members))


def test_expansion_is_limited(read):
    with pytest.raises(VisaError, match="unpacks to more than the limit"):
        read("a.docx", archive({"word/document.xml": b" " * (limits.MAX_EXPANDED_BYTES + 1)}))


def test_nesting_up_to_the_limit_is_read(read):
    depth = (limits.MAX_NESTING - 6) // 2
    nested = "<m:rad><m:e>" * depth + "<m:r><m:t>x</m:t></m:r>" + "</m:e></m:rad>" * depth
    assert read("a.docx", docx(paragraph(f"<m:oMath>{nested}</m:oMath>"))).text.count("{") == depth
