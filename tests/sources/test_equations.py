import re
import shutil
import subprocess

import pytest

from tests.sources.test_word import docx, math, paragraph, run
from visa_agent.sources.likeness import may_be_same_files


def r(text, properties=""):
    return f"<m:r><m:rPr>{properties}</m:rPr><m:t>{text}</m:t></m:r>"


def wrap(tag, *inside):
    return f"<m:{tag}>{''.join(inside)}</m:{tag}>"


DELETED = "<m:ctrlPr><w:del/></m:ctrlPr>"
UPRIGHT = '<m:sty m:val="p"/>'


@pytest.mark.parametrize(
    ("omml", "latex"),
    [
        ("<m:r><w:del><m:t>3</m:t></w:del></m:r><m:r><w:ins><m:t>5</m:t></w:ins></m:r>", "5"),
        (f"<w:moveFrom>{r('a')}</w:moveFrom><w:moveTo>{r('b')}</w:moveTo>", "b"),
        (wrap("d", wrap("dPr", DELETED), wrap("e", r("a+b"))), "a+b"),
        (wrap("d", wrap("e", r("a")), wrap("e", DELETED)), r"\left(a\right)"),
        (
            wrap(
                "m",
                f"<w:ins>{wrap('mr', wrap('e', r('1')))}</w:ins>",
                wrap("mr", wrap("e", DELETED)),
            ),
            r"\begin{matrix}1\end{matrix}",
        ),
        (r("a") + r("3", "<w:vanish/>") + r("4", "<w:strike/>"), r"a\cancel{4}"),
        (r("a") + '<m:r><w:sym w:font="Symbol" w:char="F0A3"/></m:r>' + r("b"), "a≤b"),
        (r("a") + r("mo", UPRIGHT) + r("d", UPRIGHT) + r("b"), r"a\mathrm{mod}b"),
        (r("x", '<m:sty m:val="b"/>') + r("x"), r"\mathbf{x}x"),
        (r("1") + "<m:r><w:br/></m:r>" + r("2"), r"1 \\ 2"),
        (r("1") + math("phant", {"show": "0"}, e="9") + r("2"), "1 2"),
        (math("phant", e="9"), "9"),
        (math("borderBox", {"strikeH": "1"}, e="x"), r"\cancel{x}"),
        (math("box", e="x"), "x"),
        (math("f", {"type": "noBar"}, num="n", den="k"), r"{n \atop k}"),
        (math("func", fName="logit", e="p"), r"\mathrm{logit}{p}"),
        (math("groupChr", e="a+b"), r"\underbrace{a+b}"),
        (math("limUpp", e="=", lim="d"), r"\overset{d}{=}"),
        (math("sPre", sub="n", sup="", e="C"), "{}_{n}C"),
        (math("rad", {"degHide": "1"}, deg="3", e="x"), "set to be hidden: 3]"),
        (math("novel", e="x"), "[NOT READ: part of an equation; novel]{x}"),
    ],
)
def test_a_word_equation_keeps_each_part_and_gains_none(read, omml, latex):
    text = read("a.docx", docx(paragraph("Let ", wrap("oMath", omml)))).text
    assert latex in text if "hidden" in latex else text == f"Let ${latex}$\n"


def test_formulas_made_of_fields_and_raised_text(read):
    field = r"<w:r><w:instrText> EQ \f(1,2)</w:instrText></w:r>"
    body = paragraph("10", run("3", '<w:position w:val="8"/>'), field)
    assert read("a.docx", docx(body)).text == "10^{3}[NOT READ: part of an equation; EQ \\f(1,2)]\n"


A, B, C = (f"<mi>{letter}</mi>" for letter in "abc")


@pytest.mark.parametrize(
    ("mathml", "latex"),
    [
        (f"<msup><mrow>{A}<mo>+</mo>{B}</mrow><mn>2</mn></msup>", "{a + b}^{2}"),
        (f"<mfrac linethickness='0'>{A}{B}</mfrac>", r"{a \atop b}"),
        (f"<mfenced open='[' separators=';'>{A}{B}{C}</mfenced>", r"\left[a;b;c\right)"),
        (f"<mmultiscripts>{A}{B}<none/><mprescripts/><none/>{C}</mmultiscripts>", "{}^{c}a_{b}"),
        (f"{A}<mphantom>{B}</mphantom>", "a"),
        (f"<maction selection='2'>{A}{B}</maction>", "b"),
        (f"<menclose notation='updiagonalstrike'>{A}</menclose>", r"\cancel{a}"),
        (f"<mover>{A}<mo>^</mo></mover>", r"\hat{a}"),
        (f"<munderover><mo>∑</mo>{A}{B}</munderover>{C}", r"\sum_{a}^{b} c"),
        (f"<mstyle mathvariant='bold'>{A}</mstyle><mo>{{</mo>", r"\mathbf{a} \{"),
        (
            f"<mtable><mlabeledtr><mtd><mn>1</mn></mtd><mtd>{A}</mtd></mlabeledtr></mtable>",
            r"\begin{matrix}a & \tag{1}\end{matrix}",
        ),
        (f"<semantics>{A}<annotation encoding='text/plain'>no</annotation></semantics>", "a"),
        (
            "<apply><minus/><ci>a</ci><cn type='rational'>1<sep/>2</cn></apply>",
            r"\mathrm{minus}(a, \mathrm{rational}(1, 2))",
        ),
        (f"<mstack>{A}</mstack>", "[NOT READ: part of an equation; mstack]{a}"),
        (f"<mfrac>{A}</mfrac>", "[NOT READ: part of an equation; mfrac]{a}"),
    ],
)
def test_mathml(read, mathml, latex):
    assert read("a.html", f"<p>Let <math>{mathml}</math>").text == f"Let ${latex}$\n"


# The presentation elements of MathML 3 that hold other elements.
@pytest.mark.parametrize(
    "tag",
    """mrow mfrac msqrt mroot mstyle merror mpadded mfenced menclose msub msup msubsup munder mover
    munderover mmultiscripts mtable mtr mlabeledtr mtd mstack mlongdiv msgroup msrow mscarries
    mscarry""".split(),
)
def test_no_mathml_element_loses_or_merges_its_numbers(read, tag):
    numbers = ["11", "22", "33"][: 3 if tag in ("msubsup", "munderover") else 2]
    inside = "".join(f"<mml:mn>{number}</mml:mn>" for number in numbers)
    text = read("a.html", f"<p>Let <mml:math><mml:{tag}>{inside}</mml:{tag}></mml:math>").text
    assert sorted(re.findall(r"\d+", text)) == numbers


def test_a_formula_that_a_page_holds_twice_is_read_once(read):
    page = '<p>Let <span class="MathJax">x2</span><script type="math/tex">x^2</script>'
    assert read("a.html", page).text == "Let $x^2$\n"


@pytest.mark.skipif(not shutil.which("pandoc"), reason="needs pandoc")
@pytest.mark.parametrize("kind", ["docx", "odt", "html"])
def test_what_pandoc_writes_is_read_back(read, kind):
    formula = r"p=\frac{\sqrt[3]{x_{i}^{2}}}{\hat{n}+1}"
    command = ["pandoc", "--mathml", "-t", kind, "-o", "-"]
    written = subprocess.check_output(command, input=f"Let ${formula}$".encode())
    # Without the TeX that pandoc puts beside the MathML.
    written = (
        re.sub(rb"(?s)<annotation.*?</annotation>", b"", written) if kind == "html" else written
    )
    assert "".join(read(f"a.{kind}", written).text.split()) == f"Let${formula}$"


def test_a_run_made_from_a_misread_equation_is_known_and_an_edit_is_not(read):
    tracked = "<m:r><w:del><m:t>3</m:t></w:del></m:r>"
    mended, edited = (
        read("a.docx", docx(paragraph("Let ", wrap("oMath", r("k="), change, r("5")))))
        for change in (tracked, "")
    )
    assert may_be_same_files("Let $k=35$\n", mended)
    assert not may_be_same_files("Let $k=35$\n", edited)
    assert not may_be_same_files("Let $k=4$\n", mended)
