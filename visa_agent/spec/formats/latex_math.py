"""Whether a piece of mathematics is safe to hand to TeX: it compiles, and it only typesets.

The test is a grammar of known commands. What it refuses is printed as source text instead.
"""

import re

from visa_agent.spec.formats.blocks import MAX_NESTING


def _commands(names: str) -> frozenset[str]:
    return frozenset(f"\\{name}" for name in names.split())


_LETTERS = _commands(
    "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi "
    "pi varpi rho varrho sigma varsigma tau upsilon phi varphi chi psi omega Gamma Delta Theta "
    "Lambda Xi Pi Sigma Upsilon Phi Psi Omega ell infty partial nabla emptyset varnothing prime "
    "ast star circ top bot dagger pm"
)
_DELIMITERS = _commands(
    "{ } | lfloor rfloor lceil rceil langle rangle lvert rvert lVert rVert vert Vert lbrace rbrace"
) | set("()[]|./")
_OPERATORS = _commands(
    "sum prod int iint oint bigcup bigcap bigvee bigwedge bigoplus max min sup inf lim limsup "
    "liminf exp log ln lg sin cos tan cot arcsin arccos arctan sinh cosh tanh det dim deg gcd "
    "arg Pr"
)
_SYMBOLS = _commands(
    "leftarrow rightarrow gets to mapsto leftrightarrow Leftarrow Rightarrow Leftrightarrow "
    "longleftarrow longrightarrow Longrightarrow implies iff uparrow downarrow le leq ge geq ne "
    "neq leqslant geqslant ll gg approx sim simeq cong equiv propto triangleq prec succ preceq "
    "lesssim gtrsim in notin ni subset subseteq subsetneq supset supseteq cup cap uplus setminus "
    "backslash land lor lnot neg wedge vee forall exists nexists times div cdot mp oplus ominus "
    "otimes odot bullet mid nmid parallel perp ldots cdots dots vdots ddots colon angle triangle "
    "succeq square aleph hbar Re Im checkmark # % & _ $"
)
_SPACING = _commands(", ; : ! quad qquad displaystyle textstyle scriptstyle bmod not") | {
    "\\ ",
    "~",
}
_FONTS = _commands("mathcal mathbf mathrm mathit mathsf mathtt mathbb mathfrak")
_ACCENTS = _commands("hat bar tilde vec dot ddot check breve widehat widetilde")
_ARITY = {
    **dict.fromkeys(_FONTS | _ACCENTS, 1),
    **dict.fromkeys(
        _commands(
            "boldsymbol overline underline sqrt pmod mod mathrel mathbin mathop operatorname "
            "operatorname* underbrace overbrace xleftarrow xrightarrow"
        ),
        1,
    ),
    **dict.fromkeys(_commands("frac tfrac dfrac binom overset underset stackrel"), 2),
}
_TEXT = _commands("text textrm textbf textit texttt textsf mbox")
_SIZED = re.compile(r"\\[bB]igg?[lrm]?")
_COLUMNS = {"cases": 2, "aligned": 20, "gathered": 1, "matrix": 10, "pmatrix": 10, "bmatrix": 10}
_TOKEN = re.compile(
    r"\\(?:begin|end)\{[a-z]+\}|\\operatorname\*|\\\\(?:\[\d{1,2}(?:pt|mm|ex)\])?|\\[A-Za-z]+|\\.|.",
    re.DOTALL,
)
_SPECIAL = set("\\{}$&#%^_' \n")
_LONGEST = 4000
"""Much more than this on one line is wider than TeX can measure."""


class _Refused(Exception):
    pass


def is_safe_math(latex: str, in_cell: bool = False) -> bool:
    if len(latex) > _LONGEST or not latex.replace("\n", "").isprintable():
        return False
    # TeX takes a blank line for a paragraph, and a cell's look-ahead trips over a leading `&`.
    if re.search(r"\n *\n|\\\n", latex) or (in_cell and re.search(r"\\begin\{\w+\}\s*&", latex)):
        return False
    try:
        _Grammar(latex).sequence({""}, depth=0)
    except _Refused:
        return False
    return True


class _Grammar:
    def __init__(self, latex: str) -> None:
        self._tokens: list[str] = _TOKEN.findall(latex)[::-1]

    def _next(self) -> str:
        """The next token that is not a space, or an empty one at the end."""
        self._peek()
        return self._tokens.pop() if self._tokens else ""

    def _peek(self) -> str:
        while self._tokens and self._tokens[-1].isspace():
            self._tokens.pop()
        return self._tokens[-1] if self._tokens else ""

    def sequence(self, closers: set[str], depth: int) -> tuple[str, set[str]]:
        """Read up to a closer. Also return the scripts that TeX would move outside the braces."""
        _require(depth < MAX_NESTING // 2)
        scripts: set[str] = set()
        accented = False
        previous = ""
        while (token := self._next()) not in closers:
            accented |= token in _ACCENTS
            if token in ("^", "_", "'"):
                self._script(token, scripts, depth)
            elif token in ("\\limits", "\\nolimits"):
                _require(previous in _OPERATORS)
            elif token not in _SPACING:
                scripts = self._atom(token, depth)
                accented |= bool(scripts)
            previous = token
        return token, scripts if accented else set()

    def _script(self, token: str, scripts: set[str], depth: int) -> None:
        place = "_" if token == "_" else "^"
        _require(place not in scripts)
        scripts.add(place)
        if token == "'":
            while self._tokens[-1:] == ["'"]:
                self._tokens.pop()
            if self._tokens[-1:] == ["^"]:
                self._tokens.pop()
                self._argument(depth)
        elif self._peek() in _FONTS or self._peek() == "\\text":
            self._atom(self._next(), depth)
        else:
            self._argument(depth)

    def _argument(self, depth: int) -> set[str]:
        token = self._next()
        if token == "{":
            return self.sequence({"}"}, depth + 1)[1]
        _require(token in _LETTERS or bool(re.fullmatch(r"[A-Za-z0-9+-]", token)) or token == "*")
        return set()

    def _atom(self, token: str, depth: int) -> set[str]:
        if token == "{":
            return self.sequence({"}"}, depth + 1)[1]
        if token in _ARITY:
            _require(self._peek() != "*")
            return [self._argument(depth) for _ in range(_ARITY[token])][-1]
        if token in _TEXT:
            _require(self._next() == "{")
            self._text(depth)
        elif token == "\\left":
            _require(self._next() in _DELIMITERS)
            while self.sequence({"\\middle", "\\right"}, depth + 1)[0] == "\\middle":
                _require(self._next() in _DELIMITERS)
            _require(self._next() in _DELIMITERS)
        elif _SIZED.fullmatch(token):
            _require(self._next() in _DELIMITERS)
        elif token.startswith("\\begin{"):
            self._environment(token[7:-1], depth)
        else:
            known = any(token in names for names in (_LETTERS, _DELIMITERS, _OPERATORS, _SYMBOLS))
            _require(known or (len(token) == 1 and token not in _SPECIAL))
        return set()

    def _text(self, depth: int) -> None:
        while (token := self._next()) != "}":
            if token == "$":
                _require(self._tokens[-1:] != ["$"])
                self.sequence({"$"}, depth + 1)
            else:
                escaped = len(token) == 2 and token[1] in "#%&_${} ,;"
                _require(escaped or token == "'" or (len(token) == 1 and token not in _SPECIAL))

    def _environment(self, name: str, depth: int) -> None:
        _require(name in _COLUMNS)
        end = f"\\end{{{name}}}"
        breaks = {token for token in self._tokens if token.startswith("\\\\")}
        closer, column = "", 1
        while closer != end:
            _require(column > 1 or self._peek() not in ("[", "*"))
            closer = self.sequence({"&", end, *breaks}, depth + 1)[0]
            column = column + 1 if closer == "&" else 1
            _require(column <= _COLUMNS[name])


def _require(condition: bool) -> None:
    if not condition:
        raise _Refused
