import shutil
import subprocess

import pytest

from tests.spec.formats.generated import PIECES, awkward_spec
from visa_agent.spec.formats import parse_latex, read_spec, to_latex, write_spec
from visa_agent.spec.formats.latex_math import is_safe_math
from visa_agent.spec.model import AgentRow, Equation, Note, Spec
from visa_agent.spec.table_definitions import TABLES

HEADER = r"Variable & Symbol & Type & Value \\"
ROWS = r"""
\midrule
\multicolumn{4}{l}{\textbf{\underline{Sheep}}} \\[2pt]
Energy & $e_{i,t}$ & \multirow{2}{*}{Endog.} & f1 \\ \cmidrule(lr){1-2}
% Old & o & Endog. & f9 \\
Age & \(a_{i,t}\) & & f2
"""
BODY = rf"\toprule {HEADER}{ROWS}\\ \bottomrule"


def cell(source, preamble=""):
    table = rf"\begin{{tabular}}{{llll}} {HEADER} a & {source} & Endog. & f1 \end{{tabular}}"
    spec = parse_latex(rf"{preamble}\section{{T2}}{table}")
    assert spec.reading_problems == []
    assert spec.variables[0].value == "f1"
    return spec.variables[0].symbol


@pytest.mark.parametrize(
    "table",
    [
        rf"\begin{{tabular}}[t]{{@{{}}l|l>{{$}}l<{{$}}p{{2cm}}}}{BODY}\end{{tabular}}",
        rf"\begin{{tabular*}}{{\textwidth}}{{@{{\extracolsep{{\fill}}}}llll}}{BODY}\end{{tabular*}}",
        rf"\begin{{tabularx}}{{\linewidth}}{{lllX}}\hline {HEADER}{ROWS}\end{{tabularx}}",
        rf"\resizebox{{\textwidth}}{{!}}{{\begin{{tabular}}{{llll}}{BODY}\end{{tabular}}}}",
        rf"\begin{{longtable}}{{llll}}\caption{{Variables}}\\ {HEADER} \endfirsthead "
        rf"\multicolumn{{4}}{{c}}{{continued}}\\ {HEADER} \endhead "
        rf"\multicolumn{{4}}{{r}}{{Next page}}\\ \endfoot \endlastfoot{ROWS}\end{{longtable}}",
    ],
)
@pytest.mark.parametrize(
    "frame",
    [
        r"\subsection*{T2 --- Variable} TABLE",
        r"\begin{table}[h]\centering TABLE \caption{VISA Table 2}\label{t}\end{table}",
        r"\documentclass{article}\usepackage{x}\begin{document}{\small TABLE}\end{document}",
    ],
)
def test_table_environments(frame, table):
    spec = parse_latex(frame.replace("TABLE", table))
    assert [(row.agent, row.name, row.symbol, row.type, row.line) for row in spec.variables] == [
        ("Sheep", "Energy", "$e_{i,t}$", "Endog.", 4),
        ("Sheep", "Age", "$a_{i,t}$", "Endog.", 6),
    ]
    assert (spec.reading_problems, spec.notes) == ([], [])


@pytest.mark.parametrize(
    ("source", "text"),
    [
        (r"\textbf{a\_b} \emph{5\%} \& \#\,\$", "a_b 5% & # $"),
        (r"Erd\H{o}s--R\'enyi, na\"{\i}ve \ldots{} \textdegree", "Erdős--Rényi, naïve … °"),
        (r"a \ensuremath{\rightarrow} b", r"a $\rightarrow$ b"),
        (r"\(a\)\ensuremath{\to}", r"$a \to$"),
        (r"Eq.~\eqref{x}, \eqref{y}, Equation~\ref{z}", "Eq. (x), Eq. (y), Eq. (z)"),
        (r"Eq.~(\ref{eq:x})", "Eq. (eq:x)"),
        (r"$p \leftarrow \eqref{x}$", r"$p \leftarrow$ Eq. (x)"),
        (r"\citep[p.~3]{k, l}", "[@k; @l, p. 3]"),
        (r"\makecell[l]{two\\lines}", "two lines"),
        (r"\begin{tabular}[c]{@{}l@{}}two\\ lines\end{tabular}", "two lines"),
        (r"\textcolor{red}{x} \url{a.org/b%20c} \verb|&|", "x a.org/b%20c &"),
        (r"$\begin{cases} a & b \\ c \end{cases}$", r"$\begin{cases} a & b \\ c \end{cases}$"),
        (r"$\text{if $x$}$", r"$\text{if $x$}$"),
        (r"\mathcal{S}, \pi_i", r"\mathcal{S}, \pi_i"),
        ("$/unit", "$/unit"),
    ],
)
def test_text_mode_is_resolved(source, text):
    assert cell(source) == text


def test_a_documents_own_macros_are_expanded():
    preamble = r"\newcommand{\set}[1]{\mathcal{#1}}\def\V{\set V}\newcommand\all[1][i]{all #1}"
    assert cell(r"$N_\V \in \V$ \all, \all[j]", preamble) == (
        r"$N_{\mathcal{V}} \in \mathcal{V}$ all i, all j"
    )


def test_equations_are_named_as_the_text_cites_them():
    spec = parse_latex(
        r"""See \eqref{eq:a} and Eq.~(3).
        \begin{equation} a = 1 \label{eq:a} \end{equation}
        \[ u = 0 \]
        \begin{align}
          b &= 2 \nonumber \\ &+ 2 \\
          c &= \begin{cases} 3 & x \\ 4 & y \end{cases} \label{eq:c}
        \end{align}
        \begin{equation*} d = 5 \tag{A1} \end{equation*}"""
    )
    assert [(e.id, " ".join(e.latex.split()), e.line) for e in spec.equations] == [
        ("eq:a", "a = 1", 2),
        ("2", r"b = 2 \\ + 2", 5),
        ("3", r"c = \begin{cases} 3 & x \\ 4 & y \end{cases}", 6),
        ("A1", "d = 5", 8),
    ]
    assert spec.notes[-1].text == "$u = 0$"


@pytest.mark.parametrize("fault", [r"\textbf{a & x & y & z \\", "a & 5% of & y & z \\\\"])
def test_a_slip_is_reported_and_spares_the_other_rows(fault):
    rows = f"{HEADER}\n{fault}\nb & x & y & z \\\\\nc & x & y & z"
    spec = parse_latex(rf"\section{{T2}}\begin{{tabular}}{{llll}}{rows}\end{{tabular}}")
    assert [(problem.table, problem.line) for problem in spec.reading_problems] == [("T2", 2)]
    assert spec.variables[-1].name == "c"


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("newsvendor", [5, 22, 4, 13, 4, 2, 8, 3, 13, 2, 3]),
        ("rebellion", [4, 26, 4, 5, 6, 0, 12, 3, 5, 1, 3]),
        ("wolf-sheep", [5, 43, 5, 11, 8, 0, 20, 5, 11, 3, 5]),
        ("aged-care", [4, 32, 4, 14, 3, 3, 13, 2, 13, 1, 5]),
    ],
)
def test_the_papers_specs_are_read_whole_and_convert(shared, tmp_path, name, counts):
    path = shared / "paper" / "specs" / f"{name}.tex"
    spec = read_spec(path)
    assert [len(table.rows(spec)) for table in TABLES[: len(counts)]] == counts
    assert spec.reading_problems == []
    lines = path.read_text(encoding="utf-8").split("\n")
    assert all(lines[row.line - 1].startswith(f"{row.id} &") for row in spec.functions)
    for suffix in (".md", ".json", ".tex"):
        write_spec(spec, tmp_path / f"spec{suffix}")
        again = read_spec(tmp_path / f"spec{suffix}")
        assert (again.content(), again.absent_columns) == (spec.content(), spec.absent_columns)


@pytest.mark.parametrize(
    "latex",
    [r"\input{a}", r"\text{\input{a}}", "^^5cinput", r"\csname x\endcsname", "a_i_j", "a % b", "{"],
)
def test_mathematics_that_could_run_or_break_is_refused(latex):
    assert not is_safe_math(latex)


def test_ordinary_mathematics_is_written_as_mathematics():
    latex = r"N_\mathcal{S} = \left\lfloor \frac{|x'|}{2} \right\rfloor \text{ if } \hat p_i^2"
    assert f"${latex}$" in to_latex(Spec(agents=[AgentRow(name=f"${latex}$")]))


def hostile_spec():
    texts = [*PIECES, *(f"${piece}$" for piece in PIECES)]
    return Spec(
        title="".join(PIECES[:60]),
        agents=[AgentRow(name=text, set=text) for text in texts],
        equations=[Equation(id=text, latex=text) for text in texts],
        notes=[Note(section=text, text=text) for text in PIECES],
    )


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex, which is not installed")
@pytest.mark.parametrize("spec", [Spec(), hostile_spec(), awkward_spec(3)], ids=range(3))
def test_the_output_compiles_and_runs_nothing_from_a_cell(tmp_path, spec):
    (tmp_path / "secret.tex").write_text(r"\errmessage{a cell was executed}")
    (tmp_path / "spec.tex").write_text(to_latex(spec), encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "spec.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120, check=False)
    assert done.returncode == 0, done.stdout.decode(errors="replace")[-1500:]
    assert (tmp_path / "spec.pdf").exists()
    assert b"runsystem(touch" not in (tmp_path / "spec.log").read_bytes()
