"""Mathematics, links and findings in the tables."""

from xml.etree import ElementTree

import pytest
from bs4 import BeautifulSoup
from hypothesis import given
from hypothesis import strategies as st

from tests.report.folders import page_of, savers, words
from visa_agent.report.cells import Cells
from visa_agent.spec.formats import write_spec
from visa_agent.spec.mathml import typeset
from visa_agent.spec.model import Spec
from visa_agent.targets.text import plain

SPEC = Spec(
    agents=[{"name": "Sheep", "set": r"$\mathcal{S}$"}, {"name": "Wolf"}],
    variables=[
        {"agent": "Sheep", "name": "energy", "symbol": "$e_{i,t}$", "type": "Endog."},
        {"agent": "Wolf", "name": "energy", "symbol": "$e_{i,t}$", "type": "Endog."},
        {"agent": "Wolf", "name": "gain", "symbol": r"$G_{\text{max}}$"},
        {"agent": "Wolf", "name": "appetite", "symbol": "$a$"},
    ],
    outputs=[{"symbol": r"$\bar{\ell}_t$", "indicator": "mean stride"}],
    functions=[{"agent": "Wolf", "id": "f1"}, {"agent": "Wolf", "id": "f1'"}],
    equations=[{"id": "2", "latex": "x"}],
)


def targets(text, owner=None):
    cells = Cells(SPEC)
    html = cells.html(text, cells.scope.roster.known(owner) if owner else ())
    return [link["href"] for link in BeautifulSoup(html, "html.parser").select("a")]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"$\frac{G_{\max}}{2} + \bar{\ell}_t$", ["#variables-2", "#outputs-0"]),
        (r"$i \in \mathcal{S}$", ["#agents-0"]),
        (
            "G_max, f1' and f1 by Eq. (2)",
            ["#variables-2", *["#functions-1", "#functions-0"], "#equations-0"],
        ),
        ("$mean(z)$, f7, a wolf and Eq. (3)", []),
    ],
)
def test_what_is_declared_is_linked(text, expected):
    assert targets(text) == expected


def test_a_shared_symbol_links_to_the_owner_at_hand():
    assert targets("$e_i$", "Sheep") == ["#variables-0"]
    assert targets("$e_i$", "Wolf") == ["#variables-1"]


def test_mathematics_is_typeset_in_lines():
    assert typeset("x_i") == "<math><msub><mi>x</mi><mi>i</mi></msub></math>"
    html = typeset(r"\begin{aligned} a &= 1 \\ b &< 2 \end{aligned}")
    assert [BeautifulSoup(line, "html.parser").text for line in html.split("<br>")] == [
        "a=1",
        "b<2",
    ]


@pytest.mark.parametrize(
    "latex", ["x^", "{" * 500 + "x" + "}" * 500, "x" * 5000, r"\newcommand{\a}{\a\a}\a"]
)
def test_what_cannot_be_typeset_is_shown_as_written(latex):
    assert typeset(latex) == f"<code>{latex}</code>"


def test_a_function_name_stands_apart_from_its_argument():
    assert 'rspace="0.16em">sin</mo><mi>h</mi>' in typeset(r"\sin h")
    assert plain(r"$\sin h$") == "sin h"


def test_sized_delimiters_are_typeset():
    assert plain(r"$\Bigl\lfloor x \Bigr\rfloor \sim y$") == "⌊x⌋ ∼ y"


def test_a_label_keeps_every_operator():
    assert (
        plain(r"if $c_1 \lor \lvert\mathcal{S}\rvert \le \frac{x_{i,t}}{2}$")
        == "if c_1 ∨ |S| ≤ (x_(i,t))/2"
    )


PIECES = r"""x 1 _ ^ { } & \\ < > " ' \text{ \frac \left( \right) \bar \href{ \style{
\color{ \hspace{ \begin{cases} \end{cases} \sqrt[ ] \unicode{ \operatorname{
\class{ \verb| | &#x3C; <b>""".split()


@given(st.lists(st.sampled_from(PIECES), max_size=12))
def test_any_latex_gives_well_formed_markup_without_links_or_styles(pieces):
    html = str(typeset("".join(pieces))).replace("<wbr>", "").replace("<br>", "")
    for element in ElementTree.fromstring(f"<math>{html}</math>").iter():
        assert element.tag.startswith("m") or element.tag == "code"
        assert not {"href", "style", "class", "mathcolor"} & set(element.attrib)


def test_a_finding_marks_its_cell(tmp_path):
    spec = savers().spec()
    spec.functions[0].decision_basis = "$q_{i,t}$"
    write_spec(spec, tmp_path / "spec.md")
    page = page_of(tmp_path / "spec.md")
    assert words(page, ".answer") == "Not tested: the spec is not consistent"
    row = page.select_one("#functions-0")
    assert ["fail" in cell["class"] for cell in row.select("td")].index(True) == 3
    assert "r14" in row.find_next_sibling("tr").text
    assert page.select_one("#rule-r14 + ul a")["href"] == "#functions-0"


def test_a_spec_of_one_table_says_which_are_missing(tmp_path):
    write_spec(Spec(agents=SPEC.agents), tmp_path / "spec.json")
    assert words(page_of(tmp_path / "spec.json"), "#tables").count("lacks this table") == 9
