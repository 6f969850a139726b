"""Files that are text already. Their lines stay as they are, so citations match the original."""

import json
import posixpath
import re

from visa_agent.base.errors import VisaError
from visa_agent.base.plurals import counted
from visa_agent.sources import markup
from visa_agent.sources.limits import DATA_PREVIEW_LINES
from visa_agent.sources.markup import Gap, Reading

_PICTURE = re.compile(r"!\[[^\]\n]{0,500}\][(\[]|<img\b|\\includegraphics|include_graphics\(")
_LATEX_COMMENT = re.compile(r"(?<!\\)%.*")
_LATEX_INCLUDE = re.compile(r"\\(?:input|include|subfile)\s*\{([^{}#\\]{1,200})\}")
_MARKDOWN_INCLUDE = re.compile(
    r"""\{\{<\s*include\s+"?([^\s">]{1,200})|^```\{r\b.{0,200}?\bchild\s*=\s*["']([^"']{1,200})""",
    re.MULTILINE,
)


def read_prose(text: str) -> Reading:
    includes = [quarto or knitr for quarto, knitr in _MARKDOWN_INCLUDE.findall(text)]
    return Reading(text, _picture_warnings(text), includes)


def read_latex(text: str) -> Reading:
    active = _LATEX_COMMENT.sub("", text)
    includes = [
        name if posixpath.splitext(name)[1] else f"{name}.tex"
        for name in map(str.strip, _LATEX_INCLUDE.findall(active))
    ]
    return Reading(text, _picture_warnings(active), includes, is_code=True)


def _picture_warnings(text: str) -> list[str]:
    lines = [number for number, line in enumerate(text.split("\n"), 1) if _PICTURE.search(line)]
    if not lines:
        return []
    return [
        f"shows pictures, which were not read (its line {markup.listed(lines)}). "
        "If the model depends on one, describe it in the text."
    ]


def preview_data(text: str) -> Reading:
    """The head of a long data file, which shows its columns without flooding the source."""
    lines = text.rstrip("\n").split("\n")
    head = [line[: markup.LINE_WIDTH * 5] for line in lines[:DATA_PREVIEW_LINES]]
    mark = markup.unread(Gap.DATA, f"{counted(len(lines), 'line')} in all")
    return Reading("\n".join([*head, mark]), is_code=True)


def read_notebook(text: str, name: str) -> Reading:
    """The text and code cells of a Jupyter notebook, without their outputs."""
    try:
        cells = [(cell["cell_type"], "".join(cell["source"])) for cell in json.loads(text)["cells"]]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise VisaError(f"{name} is not a readable notebook. Save it again from Jupyter.") from None
    blocks = (markup.fence(cell) if kind == "code" and cell else cell for kind, cell in cells)
    return Reading(markup.join_blocks(blocks).encode(errors="replace").decode())
