"""Text-mode LaTeX to plain text, with mathematics left between dollar signs."""

import re
import unicodedata
from collections.abc import Sequence

from visa_agent.spec.formats.blocks import Literal
from visa_agent.spec.formats.latex_syntax import Cursor, Node, parse, source_of

LITERAL_MARK = r"\mbox{}"
"""Prints nothing. At the start of a cell or paragraph it says: take this as data."""

# fmt: off
ACCENTS = {
    "`": "\u0300", "'": "\u0301", "^": "\u0302", "~": "\u0303", "=": "\u0304", "u": "\u0306",
    ".": "\u0307", '"': "\u0308", "r": "\u030a", "H": "\u030b", "v": "\u030c", "c": "\u0327",
    "k": "\u0328",
}
LETTERS = {
    "ss": "ß", "ae": "æ", "AE": "Æ", "oe": "œ", "OE": "Œ", "o": "ø", "O": "Ø", "l": "ł", "L": "Ł",
    "aa": "å", "AA": "Å", "i": "ı", "ldots": "…", "textemdash": "—", "textendash": "–",
    "textquotedblleft": "“", "textquotedblright": "”", "textquoteleft": "‘", "textquoteright": "’",
}
_CHARACTERS = {
    **LETTERS, **{character: character for character in "$%&#_{}"},
    "dots": "…", "textbackslash": "\\", "textasciitilde": "~", "textasciicircum": "^",
    "textbar": "|", "textless": "<", "textgreater": ">", "textquotesingle": "'", "slash": "/",
    "S": "§", "pounds": "£", "euro": "€", "checkmark": "✓", "LaTeX": "LaTeX", "TeX": "TeX",
}
_SPACES = {
    " ", "\n", "\t", ",", ";", ":", "\\", "quad", "qquad", "enspace", "space", "par", "hfill",
    "linebreak", "item", "xspace",
}
_SILENT = (
    "- / ! @ allowbreak arraybackslash bf bfseries bgroup begingroup bigskip boldmath centering "
    "clearpage egroup em endgroup footnotesize hline huge it itshape large Large LARGE leavevmode "
    "maketitle medskip newpage nobreak noindent normalfont normalsize protect raggedleft "
    "raggedright relax rm rmfamily scriptsize scshape selectfont sffamily small smallskip strut "
    "tableofcontents tightlist tiny tt ttfamily unskip upshape appendix FloatBarrier footnotemark"
)
SETTINGS = {
    **dict.fromkeys(_SILENT.split(), ""),
    "toprule": "o", "midrule": "o", "bottomrule": "o", "addlinespace": "o", "hdashline": "o",
    "cmidrule": "opm", "cline": "m", "hhline": "m", "Xhline": "m", "specialrule": "mmm",
    "noalign": "m", "rowcolor": "om", "cellcolor": "om", "color": "om", "textcolor": "om",
    "colorbox": "om", "rowcolors": "ommm", "arrayrulecolor": "om", "label": "m", "index": "m",
    "hspace": "m", "vspace": "m", "phantom": "m", "rule": "omm", "setlength": "mm",
    "addtolength": "mm", "setcounter": "mm", "resizebox": "mm", "scalebox": "mo",
    "rotatebox": "om", "raisebox": "m", "adjustbox": "m", "parbox": "ooom", "makebox": "oo",
    "makecell": "o", "thead": "o", "shortstack": "o", "multicolumn": "mm", "multirow": "omomo",
    "SetCell": "om", "includegraphics": "om", "captionsetup": "om", "usepackage": "om",
    "documentclass": "om", "fontsize": "mm", "href": "m", "hypertarget": "m", "hyperref": "o",
    "bibliography": "m", "bibliographystyle": "m", "newcolumntype": "mom", "tnote": "m",
    "addcontentsline": "mmm", "pagestyle": "m", "thispagestyle": "m", "nopagebreak": "o",
}
"""Commands that print no text of their own, with the arguments that go with them."""
ENVIRONMENT_SETTINGS = {
    "tabular": "om", "longtable": "om", "supertabular": "m", "xtabular": "m", "tblr": "om",
    "longtblr": "om", "NiceTabular": "omo", "tabular*": "mom", "tabularx": "mom", "tabulary": "mom",
    "xltabular": "omm", "minipage": "ooom", "adjustbox": "m", "subtable": "om", "multicols": "m",
    "spacing": "m", "wraptable": "omom", "thebibliography": "m",
}
# fmt: on

_EQUATION_WORD = re.compile(r"\b(?:[Ee]qs?\.?|[Ee]qn\.?|[Ee]quations?) ?(\(?)\Z")
_EQREF_IN_MATH = re.compile(r"(?:\\text\{Eq\.?[~ ]*\}\s*)?\\eqref\{([^{}]*)\}")
_SPACE = re.compile(r"[ \t\r\n~]+")
_MATH_FONT = re.compile(r"math[a-z]+|boldsymbol|bar|hat|tilde|vec|dot|frac|sqrt|overline")


def resolve_source(source: str) -> str:
    return plain_text(parse(source))


def plain_text(nodes: Sequence[Node]) -> str:
    """The text of a cell, heading or paragraph."""
    text = _Text()
    text.read(nodes)
    plain = "".join(text.parts)
    return Literal(plain) if text.marked else plain


class _Text:
    def __init__(self) -> None:
        self.parts: list[str] = []
        self.marked = False
        self._space = False
        self._after_math = False

    def _put(self, text: str) -> None:
        if self._space and self.parts and self.parts[-1] != "\n":
            self.parts.append(" ")
        self.parts.append(text)
        self._space = self._after_math = False

    def _words(self, source: str) -> None:
        text = _SPACE.sub(" ", source).replace("``", "“").replace("''", "”")
        self._space |= text.startswith(" ")
        if text.strip(" "):
            self._put(text.strip(" "))
            self._space = text.endswith(" ")

    def read(self, nodes: Sequence[Node]) -> None:
        cursor = Cursor(nodes)
        for node in cursor:
            match node.kind:
                case "text" | "&":
                    self._words(node.text)
                case "math":
                    self._math(node.text)
                case "command":
                    self._command(node.text.rstrip("*"), cursor)
                case "group":
                    self.read(node.children)
                case "environment":
                    self.read(environment_body(node))
                case "display":
                    self._math(node.children[0].text)
                case "verbatim":
                    self._put(node.text)
                case "par":
                    self._space = True

    def _math(self, source: str) -> None:
        parts = _EQREF_IN_MATH.split(source)
        if any(part.count("{") != part.count("}") for part in parts):
            parts = [source]
        for index, part in enumerate(parts):
            latex = " ".join(line.strip() for line in part.strip().split("\n"))
            latex += " " if (len(latex) - len(latex.rstrip("\\"))) % 2 else ""
            self._space |= index > 0
            if index % 2:
                self._cite_equation(part)
            elif latex and self._after_math and not self._space:
                self.parts[-1:] = [" ", latex, "$"]  # `$a$$b$` would read as display mathematics
            elif latex:
                self._put("$" + latex)
                self.parts.append("$")
                self._after_math = True

    def _command(self, name: str, cursor: Cursor) -> None:
        if name in _CHARACTERS:
            self._put(_CHARACTERS[name])
        elif name in SETTINGS:
            cursor.skip(SETTINGS[name])
        elif name in _SPACES:
            self._space = True
        elif name in ACCENTS:
            self._accent(name, cursor)
        elif re.fullmatch(r"(?:[Cc]ite[a-z]*|(?:paren|text|auto)cite)", name):
            self._citation(cursor)
        elif name in ("eqref", "ref", "autoref", "cref", "Cref"):
            self._reference(name, source_of(cursor.argument()))
        else:
            self._other_command(name, cursor)

    def _other_command(self, name: str, cursor: Cursor) -> None:
        match name:
            case "newline":
                self._space = False
                self._put("\n")
            case "ensuremath":
                self._math(source_of(cursor.argument()))
            case "codepoint":
                self._put(_character(source_of(cursor.argument())))
            case "mbox":
                content = cursor.argument()
                self.marked |= not content and not self.parts
                self.read(content)
            case "textsubscript" | "textsuperscript":
                script = "_" if name == "textsubscript" else "^"
                self._put(f"{script}{{{plain_text(cursor.argument())}}}")
            case "diagbox" | "backslashbox" | "slashbox":
                cursor.option()
                self._put(f"{plain_text(cursor.argument())} / {plain_text(cursor.argument())}")
            case "footnote":
                self._space = True
                self._put(f"({plain_text(cursor.argument())})")
            case _:
                self._unknown(name, cursor)

    def _unknown(self, name: str, cursor: Cursor) -> None:
        """A font or box keeps its content. A symbol used outside mathematics stays as written."""
        content = cursor.argument()
        if content and _MATH_FONT.fullmatch(name):
            self._put(f"\\{name}{{{source_of(content)}}}")
        elif content:
            self.read(content)
        elif name.startswith("text"):
            from pylatexenc.latex2text import LatexNodes2Text

            symbol = re.fullmatch("text(?:bf|it|tt|sc|rm|sf|sl|up|normal)?", name) is None
            if symbol and (text := LatexNodes2Text().latex_to_text(f"\\{name}{{}}")):
                self._put(text)
        elif name not in ("emph", "underline"):
            self._put(f"\\{name}")
            self._space = cursor.word_follows()

    def _accent(self, name: str, cursor: Cursor) -> None:
        following = next(cursor, None)
        letters = plain_text([following]).replace("ı", "i") if following else ""
        if following and letters:
            self._put(unicodedata.normalize("NFC", letters[0] + ACCENTS[name]) + letters[1:])
            self._space = following.text[-1:].isspace()
        elif not name.isalpha():
            self._put(name)

    def _citation(self, cursor: Cursor) -> None:
        remarks = [plain_text(cursor.option()), plain_text(cursor.option())]
        keys = "; ".join(f"@{key.strip()}" for key in source_of(cursor.argument()).split(","))
        self._put(f"[{', '.join([keys, *filter(None, remarks)])}]")

    def _reference(self, command: str, labels: str) -> None:
        said = _EQUATION_WORD.search("".join(self.parts[-3:])[-12:])
        if command == "eqref" or (said and not said[1]) or (not said and labels.startswith("eq")):
            for index, label in enumerate(labels.split(",")):
                self._words(", " if index else "")
                self._cite_equation(label.strip())
        else:
            self._put(labels)

    def _cite_equation(self, label: str) -> None:
        said = _EQUATION_WORD.search(self.parts[-1][-12:]) if self.parts else None
        if said and not said[1]:
            self.parts[-1], self._space = self.parts[-1].removesuffix(said[0]), False
        self._put(f"Eq. ({label})")


def environment_body(environment: Node) -> Sequence[Node]:
    cursor = Cursor(environment.children)
    cursor.skip(ENVIRONMENT_SETTINGS.get(environment.text, "o"))
    return cursor.rest()


def _character(hexadecimal: str) -> str:
    valid = re.fullmatch(r"(?!0*D[89A-F]..\Z)(?:10|[0-9A-F])?[0-9A-F]{1,4}", hexadecimal)
    return chr(int(hexadecimal, 16)) if valid else "\ufffd"
