"""The shell of an offline page. A template extends `base.html.jinja` and fills its blocks."""

import base64
import hashlib
import re
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from visa_agent import __version__

_TEMPLATES = Path(__file__).parent / "templates"
# What XML forbids, and the overrides that would make text read otherwise than it is stored.
_UNFIT = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff\u202a-\u202e\u2066-\u2069]"
)


def legible(text: str) -> str:
    return _UNFIT.sub("\ufffd", text)


def number(value: float | None, digits: int = 4) -> str:
    if value is None:
        return "–"
    text = f"{value:,.0f}" if 10**digits <= abs(value) < 1e9 else f"{value:.{digits}g}"
    return text.replace("-", "−")


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def environment(*folders: Path) -> Environment:
    """Escapes everything that is not `Markup`. `folders` hold the caller's own templates."""
    jinja = Environment(
        loader=FileSystemLoader([*folders, _TEMPLATES]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    jinja.globals.update(version=__version__)
    for name, file in (("style", "page.css"), ("script", "world.js")):
        text = (_TEMPLATES / file).read_text(encoding="utf-8")
        hashed = base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
        jinja.globals.update({name: Markup(text), f"{name}_hash": hashed})
    jinja.filters.update(number=number, counted=counted)
    return jinja


def render_page(template: Path, /, **context: object) -> str:
    return legible(environment(template.parent).get_template(template.name).render(context))
