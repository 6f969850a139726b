import re
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

from tests.spec.formats.generated import awkward_spec
from visa_agent.spec.formats import parse_markdown, to_markdown
from visa_agent.spec.model import Spec

SAMPLE = Path(__file__).with_name("sample.md").read_text(encoding="utf-8")
T1 = "## T1\n\n| Name | Set | Category | Quantity |\n|-|-|-|-|\n| Sheep | S | Passive | n |\n\n"
T2_HEADER = "| Variable | Symbol | Type | Value |\n|---|---|---|---|\n"


def tables(spec):
    return {key: value for key, value in spec.content().items() if key not in ("notes", "title")}


def symbol_cell(source):
    spec = parse_markdown(f"## T2\n\n{T2_HEADER}| a | {source} | Endog. | f1 |\n")
    assert spec.reading_problems == []
    assert spec.variables[0].value == "f1"
    return spec.variables[0].symbol


def test_the_written_form_is_stable():
    assert to_markdown(parse_markdown(SAMPLE)) == SAMPLE


def test_cells_groups_and_lines():
    spec = parse_markdown(SAMPLE)
    assert spec.title == "Foragers on a ring"
    assert [(row.agent, row.symbol, row.line) for row in spec.variables] == [
        ("World", "$n_t$", 17),
        ("Forager", "$C$", 19),
        ("Forager", "$e_{i,t}$", 20),
    ]
    assert spec.variables[0].description == r"$|\mathcal{F}|$"
    assert [cell.variables for cell in spec.sensing[0].cells] == ["∅", "*"]
    assert spec.data == []
    assert spec.validation[0].level == "Output level"
    assert spec.termination_logic == "Stop when c1"
    assert (spec.reading_problems, spec.absent_columns) == ([], {})


def bold_cells(match):
    return "| " + " | ".join(f"**{cell.strip()}**" for cell in match[0][1:-1].split("|")) + " |"


REWRITES = {
    "unescaped pipes": lambda s: s.replace("\\|", "|"),
    "no padding": lambda s: s.replace("\\|", "|").replace(" | ", "|"),
    "no outer pipes": lambda s: re.sub(r"(?m)^\| (?!\*)(.*) \|$", r"\1", s),
    "no rule under the header": lambda s: re.sub(r"(?m)^\| ---.*\n", "", s),
    "short rule": lambda s: re.sub(r"(?m)^\| ---.*", "|:-:|--:|", s),
    "no headings": lambda s: re.sub(r"(?m)^##.*", "", s),
    "no blank lines": lambda s: s.replace("\n\n", "\n"),
    "blank lines between rows": lambda s: re.sub(r"\n(\| (?:Energy|f2|\*\*For))", r"\n\n\1", s),
    "upper-case headers": lambda s: re.sub(r"(?m)^.*(?=\n\| ---)", upper_unless_t3, s),
    "bold headers": lambda s: re.sub(r"(?m)^.*(?=\n\| ---)", bold_cells, s),
    "abbreviations": lambda s: s.replace("Description", "Desc.").replace("Frequency", "Freq"),
    "numbered headings": lambda s: re.sub(r"## T(\d\w?) ", r"### 2.\1 Table \1: ", s),
    "titles alone": lambda s: re.sub(r"## T\d\w? ", "## ", s),
    "codes alone": lambda s: re.sub(r"(## T\d\w?) .*", r"\1", s),
    "bold captions": lambda s: re.sub(r"## (.*)", r"**\1**", s),
    "plain captions": lambda s: re.sub(r"## T(\d\w?) (.*)", r"Table \1. \2", s),
    "unspaced headings": lambda s: s.replace("## ", "##"),
    "underlined headings": lambda s: re.sub(r"## (.*)", r"\1\n-----", s),
    "halves": lambda s: re.sub(r"## T(\d)([ab])", r"## T\1\n### (\2)", s),
    "plain group rows": lambda s: s.replace("**", ""),
    "one-cell group rows": lambda s: re.sub(r"\*\* \|.*", "** |", s),
    "multicolumn": lambda s: re.sub(
        r"\*\*(.*)\*\* \|.*", r"\\multicolumn{7}{l}{\\textbf{\1}} |", s
    ),
    "indented": lambda s: s.replace("\n|", "\n    |"),
    "quoted": lambda s: s.replace("\n", "\n> "),
    "fenced": lambda s: f"Here it is:\n\n```markdown\n{s}```\n",
    "front matter": lambda s: f"---\ntitle: Ring\ntags:\n  - a\n---\n{s}",
    "CRLF and a BOM": lambda s: "\ufeff" + s.replace("\n", "\r\n"),
    "prose": lambda s: s.replace("\n\n## ", "\n\nSee T2 | T4 for $5 or *less*.\n\n---\n\n## "),
    "no-break spaces": lambda s: s.replace(" ", "\xa0"),
    "dashes beside a group": lambda s: s.replace("**World** |  |  |", "**World** | — | -- |"),
    "set beside a group": lambda s: s.replace("**World** |  |", r"**World** | $\mathcal{E}$ |"),
    "empty rows": lambda s: s.replace("| Energy", "| | | | | | | |\n| Energy"),
    "wrapped row": lambda s: s.replace("Starves below", "Starves\n  below"),
    "comment": lambda s: s + f"\n<!--\n\n{T2_HEADER}| a | b | c | d |\n\n-->\n",
    "commented row": lambda s: s.replace("| Energy", "<!-- | a | b | -->\n| Energy"),
    "placeholder row": lambda s: s.replace("\n\n## T6a", "\n" + "| — " * 9 + "|\n\n## T6a"),
    "T5 in words": lambda s: re.sub(r"\| ID \| Title.*\n.*", "*None: nothing is calibrated.*", s),
    "blank step": lambda s: s.replace("| 1 | World", "| | World"),
    "logic as a column": lambda s: s.replace(
        "source/ref |", "source/ref | Termination logic |"
    ).replace("| Author |\n\nTermination logic: Stop when c1", "| Author | Stop when c1 |"),
    "a checklist": lambda s: (
        s + "\n## Checks\n\n| Rule | Result | Note |\n|-|-|-|\n| r1 | ok | |\n"
    ),
    "a glossary": lambda s: s.replace(
        "## T3", "| Symbol | Meaning |\n|-|-|\n| g | gain |\n\n## T3"
    ),
}


def upper_unless_t3(match):
    return match[0] if "Observer" in match[0] else match[0].upper()


@pytest.mark.parametrize("name", REWRITES)
def test_ways_of_writing_change_nothing(name):
    rewritten = REWRITES[name](SAMPLE)
    assert rewritten != SAMPLE
    spec = parse_markdown(rewritten)
    assert tables(spec) == tables(parse_markdown(SAMPLE))
    assert (spec.reading_problems, spec.absent_columns) == ([], {})


@pytest.mark.parametrize(
    "source",
    [
        "*",
        "x_{i,t}, y_{i,t}",
        r"\hat{p}_{i} + \bar{q}_{j}",
        "q^*, p^*",
        "a*b*c and 2 * 3 * 4",
        r"U\{0, 1\}",
        "$|S|$",
        "$P(a | b)$ or $|a| + |b|$",
        "1/|N_i|",
        "|S|",
        "$a<b$, $c>d$",
        "$ *x* $",
        "$5 to $10",
        "C[i](x)",
    ],
)
def test_symbols_are_left_alone(source):
    assert symbol_cell(source) == source


@pytest.mark.parametrize(
    ("source", "text"),
    [
        ("**bold**, *slanted* and _this_", "bold, slanted and this"),
        ("**$q^*$**", "$q^*$"),
        (r"`a|b` and create\_vendor, 5\%", "a|b and create_vendor, 5%"),
        (r"\(x_i\) \ensuremath{\to} $`y`$", r"$x_i$ $\to$ $y$"),
        (r"Eq.~\eqref{eq:a} \citep{k,l}", "Eq. (eq:a) [@k; @l]"),
        (r"Eq.~(3) \textbf{on}", "Eq. (3) on"),
        ("x<sub>i,t</sub><br>&alpha;", "x_{i,t}\nα"),
        ("[data](https://example.org/d)", "data (https://example.org/d)"),
    ],
)
def test_markup_is_resolved(source, text):
    assert symbol_cell(source) == text


def test_currency_signs_do_not_join_cells():
    spec = parse_markdown(f"## T2\n\n{T2_HEADER}| $/unit | $|S|$ | $ | in $ |\n")
    row = spec.variables[0]
    assert (row.name, row.symbol, row.type, row.value) == ("$/unit", "$|S|$", "$", "in $")


@pytest.mark.parametrize(
    "layout",
    [
        "## T2\n\n### Sheep\n\n{0}{1}\n### Wolf\n\nProse.\n\n{0}{1}",
        "## T2\n\n**Sheep**\n\n{0}{1}\n**Wolf**\n\n{0}{1}",
        "## T2\n\nSheep:\n\n{0}{1}\nWolf:\n\n{0}{1}",
        "## T2 Variables: Sheep\n\n{0}{1}\n## T2 Variables: Wolf\n\n{0}{1}",
        "## T2\n\n| Owner {2}|-|-|-|-|-|\n| Sheep {1}| Wolf {1}",
    ],
)
def test_ways_of_grouping(layout):
    agents = T1.replace("| n |\n", "| n |\n| Wolf | W | Passive | n |\n")
    body = layout.format(T2_HEADER, "| a | x | Endog. | f1 |\n", T2_HEADER.split("\n")[0] + "\n")
    assert [row.agent for row in parse_markdown(agents + body).variables] == ["Sheep", "Wolf"]


def test_an_unfinished_row_is_not_taken_for_a_group():
    spec = parse_markdown(f"{T1}## T2\n\n{T2_HEADER}| Sheep | | | |\n| Age | | | |\n| a | x | | |")
    assert [(row.agent, row.name) for row in spec.variables] == [("Sheep", "Age"), ("Sheep", "a")]


def test_columns_in_any_order_with_unknown_and_absent_ones():
    spec = parse_markdown(
        "## T8\n\n| Status | Indicator | Level | ID |\n|-|-|-|-|\n|ok|x|Model|v1|"
    )
    row = spec.validation[0]
    assert (row.id, row.level, row.indicator) == ("v1", "Model", "x")
    assert [(cell.column, cell.text) for cell in row.extra] == [("Status", "ok")]
    assert spec.absent_columns == {"T8": ["object", "benchmark", "method", "passing", "ref"]}
    assert parse_markdown(to_markdown(spec)).absent_columns == spec.absent_columns


@pytest.mark.parametrize(
    "table",
    [
        "| Observer \\ Observed | A | B |\n|-|-|-|\n| A | x | y |",
        "| | A | B |\n|-|-|-|\n| **A** | x | y |",
        "| Observer | Observed (active) | |\n|-|-|-|\n| | A | B |\n| A | x | y |",
        "| Observer | Observed | Variables |\n|-|-|-|\n| A | A | x |\n| | B | y |",
    ],
)
def test_forms_of_the_sensing_table(table):
    [row] = parse_markdown(f"## T3\n\n{table}").sensing
    assert row.observer == "A"
    assert [(cell.observed, cell.variables) for cell in row.cells] == [("A", "x"), ("B", "y")]


@pytest.mark.parametrize(
    "source",
    [
        r"$$x = y \tag{3}$$",
        "$$\nx = y\n$$ (3)",
        r"$$ x = y \qquad (3) $$",
        "\\[\nx = y \\label{3}\n\\]",
        "```math\nx = y \\tag{3}\n```",
        "\\begin{equation}\nx = y\n\\label{3}\n\\end{equation}",
        "**Eq. (3)**\n$$x = y$$",
        "**Eq. 3:** $x = y$",
        "- (3) $x = y$",
        "$x = y$ (3)",
        "Eq. (3): x = y",
        "| Eq. | Formula |\n|-|-|\n| (3) | $x = y$ |",
    ],
)
def test_ways_of_numbering_an_equation(source):
    spec = parse_markdown(f"### Equations\n\n{source}\n\nEq. (3) shows that $x$ is $y$.")
    assert [(equation.id, equation.latex) for equation in spec.equations] == [("3", "x = y")]
    assert [note.text for note in spec.notes] == ["Eq. (3) shows that $x$ is $y$."]


@pytest.mark.parametrize(
    "table",
    [
        "<table>\n<tr><th>Variable<th>Symbol<th>Type<th>Value\n<tr><td colspan=4>Sheep</td></tr>\n"
        "<tr><td>a</td><td>$x<y$</td><td rowspan='2'>Endog.</td><td>f1</td></tr>\n"
        "<tr><td>b</td><td>z</td><td>f2</td></tr></table>",
        "```latex\n\\begin{tabular}{llll} Variable & Symbol & Type & Value \\\\\n"
        "\\multicolumn{4}{l}{Sheep} \\\\ a & $x<y$ & \\multirow{2}{*}{Endog.} & f1 \\\\\n"
        "b & z & & f2 \\end{tabular}\n```",
    ],
)
def test_html_and_latex_tables_inside_markdown(table):
    rows = parse_markdown(f"## T2\n\n{table}").variables
    row_line = 3 + table[: table.index("$x")].count("\n")
    assert [(row.agent, row.symbol, row.type, row.value, row.line) for row in rows] == [
        ("Sheep", "$x<y$", "Endog.", "f1", row_line),
        ("Sheep", "z", "Endog.", "f2", row_line + 1),
    ]


@pytest.mark.parametrize(
    ("body", "line", "kept"),
    [
        (T2_HEADER + "| a | x | Endog. | f1 | surplus |", 5, "surplus"),
        (T2_HEADER + "| a | Endog. | f1 |", 5, "Endog."),
        ("| Was | Wie | Wo |\n|-|-|-|\n| a | b | lost |", 1, "lost"),
        (T2_HEADER + "| a | b | c | d |\n\n| e | f | g | lost |\n|-|-|-|-|", 7, "lost"),
        (T2_HEADER + "| a | b | c | d |\n\n| e | f | lost |", 7, "lost"),
        (T2_HEADER + "| a | b | c | d |\ne | f | lost", 6, "lost"),
    ],
)
def test_what_cannot_be_placed_is_kept_and_reported(body, line, kept):
    spec = parse_markdown(f"## T2\n\n{body}")
    assert [(problem.table, problem.line) for problem in spec.reading_problems] == [("T2", line)]
    assert kept in str(spec.content())


def test_reading_details_are_not_part_of_the_content_or_schema():
    spec = parse_markdown(f"## T2\n\n{T2_HEADER}| a | b |")
    assert spec.reading_problems and spec.absent_columns
    for name in ("reading_problems", "absent_columns"):
        assert name not in spec.model_dump()
        assert name not in Spec.model_json_schema()["properties"]


def test_markup_in_cells_is_inert_when_rendered():
    renderer = MarkdownIt("commonmark").enable(["table", "strikethrough"])
    ours = {"h1", "h2", "p", "table", "thead", "tbody", "tr", "th", "td", "pre", "code", "br"}
    ours |= {"wbr", "b", "strong", "ul", "ol", "li"}
    for seed in range(100):
        # Stars in mathematics stay as written, and this renderer knows no mathematics.
        page = renderer.render(to_markdown(awkward_spec(seed)).replace("$q^*$", "$q$"))
        assert set(re.findall(r"<([^\s>/]+)", page)) <= ours, f"seed {seed}"


@pytest.mark.parametrize("corner", ["Observer", ""])
def test_an_agent_may_be_called_observer(corner):
    table = f"| {corner} | Observer | Ant |\n|-|-|-|\n| **Observer** | ∅ | x |\n| Ant | ∅ | ∅ |"
    rows = parse_markdown(f"## T3\n\n{table}").sensing
    assert [row.observer for row in rows] == ["Observer", "Ant"]
    assert [cell.observed for cell in rows[0].cells] == ["Observer", "Ant"]
