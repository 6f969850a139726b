"""A cell's text as HTML: mathematics typeset, symbols and IDs linked, all else escaped."""

import re
from collections.abc import Sequence
from functools import partial

from markupsafe import Markup, escape

from visa_agent.spec.binding import bind_with_scope
from visa_agent.spec.bound import AgentType, Mention
from visa_agent.spec.formats.markdown_text import MATH
from visa_agent.spec.mathml import typeset
from visa_agent.spec.mentions import bind_symbol
from visa_agent.spec.model import Spec
from visa_agent.spec.table_definitions import BY_FIELD
from visa_agent.spec.tokens import tokenise
from visa_agent.spec.words import plain_id
from visa_agent.targets.text import plain

_WITH_IDS = ("functions", "data", "termination", "validation", "assumptions")
_PART = re.compile(
    rf"(?P<math>{MATH})|`(?P<code>[^`\n]+)`|\bEqs?\.?\s*\((?P<equation>[^()]{{1,80}})\)"
    r"|(?P<id>\b[A-Za-z]{1,3}\d{1,4}[a-z]?\b['′]*)|(?P<dash>(?<!-)---(?!-))|(?P<newline>\n)"
    r"|(?P<bare>(?<![\w\\])[^\W\d_]+(?:_(?:\{[^{}]{1,40}\}|[^\W_]+))+)"
)


class Cells:
    def __init__(self, spec: Spec) -> None:
        self.bound, self.scope = bind_with_scope(spec)
        self._equations = {id(equation): index for index, equation in enumerate(spec.equations)}
        self._ids: dict[str, str] = {}
        for field in _WITH_IDS:
            for index, row in enumerate(BY_FIELD[field].rows(spec) or []):
                self._ids.setdefault(plain_id(row.id), f"{field}-{index}")
        self._function_names = {row.name for row in spec.functions or []}

    def html(
        self, text: str, owners: Sequence[AgentType] = (), known: Sequence[Mention] = ()
    ) -> Markup:
        """Where types share a symbol, `known` mentions and then `owners` say whose is meant."""
        parts, end = [], 0
        for found in _PART.finditer(text):
            parts += [escape(text[end : found.start()]), self._part(found, owners, known)]
            end = found.end()
        return Markup("").join([*parts, text[end:]])

    def equation(self, latex: str) -> Markup:
        return typeset(latex, partial(self._link, (), ()), display=True)

    def _part(
        self, found: re.Match[str], owners: Sequence[AgentType], known: Sequence[Mention]
    ) -> Markup:
        text = found[0]
        match found.lastgroup:
            case "math":
                return typeset(text[1:-1], partial(self._link, owners, known))
            case "code":
                return Markup("<code>{}</code>").format(found["code"])
            case "dash":
                return Markup("—")
            case "newline":
                return Markup("<br>")
            case "equation" if equation := self.scope.equation(found["equation"]):
                anchor = f"equations-{self._equations[id(equation)]}"
                return Markup('<a href="#{}">{}</a>').format(anchor, text)
            case "id" if plain_id(text) in self._ids:
                return Markup('<a href="#{}">{}</a>').format(self._ids[plain_id(text)], text)
            case "bare" if text not in self._function_names:
                if opening := self._link(owners, known, text):
                    return opening + text + Markup("</a>")
        return escape(text).replace("_", Markup("_<wbr>"))

    def _link(
        self, owners: Sequence[AgentType], known: Sequence[Mention], symbol: str
    ) -> Markup | None:
        tokens = tokenise(symbol, in_math=True)
        if len(tokens) != 1 or tokens[0].symbol is None:
            return None
        mention = bind_symbol(tokens[0], self.scope)
        meant = [v for one in known if one.symbol == mention.symbol for v in one.variables]
        variables = meant or [v for v in mention.variables if v.owner in owners]
        targets = [
            *(
                (f"variables-{v.index}", f"{v.owner.name}: {v.row.name}")
                for v in variables or mention.variables
            ),
            *((f"outputs-{o.index}", f"Output: {o.row.indicator}") for o in mention.outputs),
            *((f"agents-{a.index}", a.name) for a in mention.agents if a.index is not None),
        ]
        if not targets:
            return None
        title = "; ".join(dict.fromkeys(plain(name) for _, name in targets))
        return Markup('<a class="symbol" href="#{}" title="{}">').format(targets[0][0], title)
