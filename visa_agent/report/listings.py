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
from visa_agent.targets import Target, load_target, target_names, targets_by_suffix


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
    if dossier.folder is None:
        return found
    targets = targets_by_suffix()
    for place in sorted({load_target(name).source_folder for name in target_names()}):
        agents = dossier.folder.project / place / "agents"
        for path in sorted(agents.glob("[!._]*")) if dossier.holds(agents) else []:
            if not (target := targets.get(path.suffix)):
                continue
            name = f"{place}agents/{path.name}"
            reader = partial(_in_file, target, name, dossier.manifest.generated.get(name))
            for key, listing in dossier.read(path, reader) or []:
                found[key].append(listing)
    return found


def _in_file(
    target: Target, name: str, hashes: list[str] | None, path: Path
) -> list[tuple[str, Listing]]:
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
        listing = Listing(name, method.first, html, edited)
        listings.append((method.function, listing))
    return listings
