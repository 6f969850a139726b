"""A spec's three file forms: Markdown, JSON and LaTeX.

Each form's modules are imported when first needed, since start-up is most of the cost of a check.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from visa_agent.base.decoding import read_text
from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE, write_atomic
from visa_agent.spec.model import Spec
from visa_agent.spec.table_definitions import TABLES

__all__ = ["export_spec", "parse_markdown", "read_spec", "to_markdown", "write_spec"]

MAX_SPEC_BYTES = 10 * MEGABYTE


def parse_markdown(text: str) -> Spec:
    from visa_agent.spec.formats.assemble import assemble
    from visa_agent.spec.formats.markdown_reader import read_blocks

    return assemble(read_blocks(text))


def parse_latex(text: str) -> Spec:
    from visa_agent.spec.formats.assemble import assemble
    from visa_agent.spec.formats.latex_reader import read_blocks

    return assemble(read_blocks(text))


def parse_json(text: str) -> Spec:
    from visa_agent.spec.formats import json_form

    return json_form.parse_json(text)


def to_markdown(spec: Spec) -> str:
    from visa_agent.spec.formats.markdown_writer import write_markdown

    return write_markdown(spec)


def to_latex(spec: Spec) -> str:
    from visa_agent.spec.formats.latex_writer import write_latex

    return write_latex(spec)


def to_json(spec: Spec) -> str:
    from visa_agent.spec.formats.json_form import write_json

    return write_json(spec)


_FORMS: dict[str, tuple[Callable[[str], Spec], Callable[[Spec], str]]] = {
    ".md": (parse_markdown, to_markdown),
    ".markdown": (parse_markdown, to_markdown),
    ".json": (parse_json, to_json),
    ".tex": (parse_latex, to_latex),
    ".latex": (parse_latex, to_latex),
}


def read_spec(path: Path) -> Spec:
    """Read a spec in the form that its extension names, or else that its content suggests."""
    if path.suffix.lower() == ".pdf" and path.is_file():
        raise VisaError(
            f"{path} is a PDF, whose tables cannot be read exactly. Name the Word or LaTeX file "
            "that it was made from, or to start from a description, give it to --from."
        )
    text = read_text(path, MAX_SPEC_BYTES)
    suggested = _sniff(text)
    named = _FORMS.get(path.suffix.lower(), (suggested,))[0]
    try:
        spec = _parse_file(named, text, path)
        if not _has_tables(spec) and suggested is not named:
            spec = other if _has_tables(other := _parse_file(suggested, text, path)) else spec
    except VisaError as error:
        raise VisaError(f"{path}: {error}") from None
    return require_tables(spec, path)


def _parse_file(parse: Callable[[str], Spec], text: str, path: Path) -> Spec:
    if parse is not parse_latex:
        return parse(text)
    from visa_agent.spec.formats.latex_files import Spliced

    whole = Spliced(text, path, MAX_SPEC_BYTES)
    return whole.locate(parse(whole.text))


def require_tables(spec: Spec, path: Path) -> Spec:
    if not _has_tables(spec):
        cause = "".join(f" {problem.told()}" for problem in spec.reading_problems[:1])
        raise VisaError(
            f"{path} holds no VISA table (T1 to T8).{cause} "
            "To write a spec from a model's description, use `visa-agent author --from FILE`."
        )
    return spec


def can_write(path: Path) -> bool:
    return path.suffix.lower() in _FORMS


def write_spec(spec: Spec, path: Path) -> None:
    """Write a spec in the form that the extension names."""
    if not can_write(path):
        raise VisaError(f"{path} must end in .md, .json or .tex, which says what to write.")
    write_atomic(path, _FORMS[path.suffix.lower()][1](spec))


def export_spec(spec: Spec, path: Path, overwrite: bool, how_to_overwrite: str) -> bool:
    """Write it, but not over something else. False if the file already holds this spec."""
    try:
        occupied = path.is_file() and path.stat().st_size > 0
    except OSError:
        occupied = False  # Writing fails too, and names the cause.
    if overwrite or not occupied:
        write_spec(spec, path)
        return True
    with suppress(VisaError):
        if read_spec(path).content() == spec.content():
            return False
    raise VisaError(
        f"{path} exists and holds something else. Nothing was changed; "
        f"{how_to_overwrite} to replace it, or name another file."
    )


def _sniff(text: str) -> Callable[[str], Spec]:
    if re.match(r'\s*(?:```\w*\s+)?\{\s*(?:"|//)', text):
        return parse_json
    markdown = re.search(r"^(?:#+ |[ |:]*+--+:? ?\|)", text, re.MULTILINE)
    return parse_latex if "\\begin{" in text and not markdown else parse_markdown


def _has_tables(spec: Spec) -> bool:
    return any(table.rows(spec) is not None for table in TABLES if not table.annex)
