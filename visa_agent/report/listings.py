"""Finds each T4 function's code in a project. The files are read as text and never run."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from markupsafe import Markup
from pygments import highlight
from pygments.formatters.html import HtmlFormatter
from pygments.lexers import get_lexer_by_name

from visa_agent.base.decoding import read_text
from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE, digest
from visa_agent.report.dossier import Dossier
from visa_agent.targets import Target, targets_by_suffix


@dataclass(frozen=True)
class Listing:
    file: str
    line: int
    html: Markup
    edited: bool
    """The file is no longer as it was generated."""


def find_listings(dossier: Dossier) -> dict[str, list[Listing]]:
    """By f-ID, as `plain_id` spells it."""
    found: dict[str, list[Listing]] = defaultdict(list)
    if dossier.folder is None or not dossier.holds(agents := dossier.folder.project / "agents"):
        return found
    targets = targets_by_suffix()
    for path in sorted(agents.glob("[!._]*")):
        if target := targets.get(path.suffix):
            hashes = dossier.manifest.generated.get(f"agents/{path.name}")
            reader = partial(_in_file, target, hashes)
            for key, listing in dossier.read(path, reader) or []:
                found[key].append(listing)
    return found


def _in_file(target: Target, hashes: list[str] | None, path: Path) -> list[tuple[str, Listing]]:
    text, language = read_text(path, MEGABYTE), target.language
    edited = hashes is not None and digest(text) not in hashes
    try:
        methods = list(target.documented(text))
    except ValueError:
        problem = f"{path} is not valid {language.capitalize()}, so its functions are not shown."
        raise VisaError(problem) from None
    lexer, listings = get_lexer_by_name(language), []
    for method in methods:
        html = Markup(highlight(method.code_in(text), lexer, HtmlFormatter(nowrap=True)))
        listing = Listing(f"agents/{path.name}", method.first, html, edited)
        listings.append((method.function, listing))
    return listings
