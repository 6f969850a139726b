"""Files that are text already. Their lines stay as they are, so citations match the original."""

import json
import posixpath
import re

from visa_agent.base.errors import VisaError
from visa_agent.sources import markup
from visa_agent.sources.markup import Reading
from visa_agent.sources.pictures import Album, picture_at

_PICTURE = re.compile(
    r"""!\[[^\]\n]{0,500}\](?:\(\s*(?:<([^>\n]{1,300})>|([^\s)]*))[^)\n]{0,300}\)?|\[[^\]\n]*\]?)
    |<img\b(?:[^>\n]{0,500}?\bsrc\s*=\s*["']([^"'\n]*))?[^>\n]{0,500}>?
    |\\includegraphics\*?(?:\s*\[[^\]]{0,300}\])?(?:\s*\{([^{}\n]{1,300})\})?
    |include_graphics\((?:\s*["']([^"'\n]{1,300})["']\s*\)?)?""",
    re.VERBOSE,
)
_GRAPHICS_PATH = re.compile(r"\\graphicspath\s*\{\s*\{([^{}]{1,200})\}")
_LATEX_COMMENT = re.compile(r"(?<!\\)%.*")
_LATEX_INCLUDE = re.compile(
    r"""\\(?:input|include|subfile|InputIfFileExists)\s*\{(?P<file>[^{}#\\]{1,200})\}
    |\\input[ \t]+(?P<bare>[\w./-]{1,200})
    |\\(?:sub)?(?:import|inputfrom|includefrom)\*?\s*\{(?P<folder>[^{}#\\]{0,200})\}
        \s*\{(?P<imported>[^{}#\\]{1,200})\}
    |\\(?:lstinputlisting|verbatiminput|includepdf|inputminted(?:\[[^\]]{0,300}\])?\{\w+\})
        \s*(?:\[[^\]]{0,300}\])?\s*\{(?P<shown>[^{}#\\]{1,200})\}""",
    re.VERBOSE,
)
_PROSE_INCLUDE = re.compile(
    r"""\{\{<\s*include\s+"?([^\s">]{1,200})|^```\{r\b.{0,200}?\bchild\s*=\s*["']([^"']{1,200})"""
    r"|^\.\. include:: +(\S{1,200})|^include::([^\s\[]{1,200})\[",
    re.MULTILINE,
)
# Strings and comments are matched so that an import inside one is passed over.
_GAML_IMPORT = re.compile(
    r"""\b(?:import|experiment\b[^{;]{0,300}?\bmodel\s*:)\s*["']([^"'\n]{1,200})["']
    |//[^\n]*|/\*.*?(?:\*/|\Z)|"[^"\n]*"|'[^'\n]*'""",
    re.VERBOSE | re.DOTALL,
)
_FILE_NAME = re.compile(
    r"""["']([^"'\n]{0,200}\w\.(?:[ct]sv|txt|dat|asc|shp|tiff?|(?:geo)?json|xlsx?|graphml|gml|osm"""
    r"""|png|jpg|nlogox?|py|r))["']""",
    re.IGNORECASE,
)
_NETLOGO_INCLUDES = re.compile(r"^[ \t]*__includes\s*\[([^\]]{0,5000})\]", re.M | re.I)


def read_prose(text: str) -> Reading:
    album = Album()
    includes = ["".join(groups) for groups in _PROSE_INCLUDE.findall(text)]
    return Reading(_tagged(text, text, album), includes=includes, pictures=album.pictures)


def read_latex(text: str) -> Reading:
    album = Album()
    active = _LATEX_COMMENT.sub(lambda comment: " " * len(comment[0]), text)
    names = (
        posixpath.join(found["folder"] or "", found[found.lastgroup or 0].strip())
        for found in _LATEX_INCLUDE.finditer(active)
    )
    includes = [name if posixpath.splitext(name)[1] else f"{name}.tex" for name in names]
    return Reading(_tagged(text, active, album), [], includes, True, album.pictures)


def read_code(text: str, suffix: str) -> Reading:
    if suffix in (".gaml", ".experiment"):
        imports = list(filter(None, _GAML_IMPORT.findall(text)))
        uses = files_named(re.sub(r"(?s)/\*.*?(\*/|\Z)|(?<![:\w])//[^\n]*", "", text))
        return Reading(text, [], imports, True, uses=[one for one in uses if one not in imports])
    if suffix == ".nls":
        return Reading(text, [], netlogo_includes(text), True, uses=netlogo_uses(text))
    return Reading(text, is_code=True)


def files_named(code: str) -> list[str]:
    return _FILE_NAME.findall(code)


def netlogo_uses(code: str) -> list[str]:
    return files_named(re.sub(r"(;|\bexport-|\bcsv:to-file).*", "", code))


def netlogo_includes(code: str) -> list[str]:
    included = " ".join(_NETLOGO_INCLUDES.findall(re.sub(";.*", "", code)))
    return re.findall(r'"([^"]+)"', included)


def _tagged(text: str, active: str, album: Album) -> str:
    """The text with a tag after each picture that `active`, a copy without comments, shows."""
    folder = "".join(_GRAPHICS_PATH.findall(active)[:1])
    pieces, position = [], 0
    for found in _PICTURE.finditer(active):
        address = "".join(filter(None, found.groups())).strip()
        if "/" not in address:
            address = posixpath.join(folder, address)
        pieces += [text[position : found.end()], album.tag(picture_at(address) or ".")]
        position = found.end()
    return "".join([*pieces, text[position:]])


def read_notebook(text: str, name: str) -> Reading:
    """The text and code cells of a Jupyter notebook, without their outputs."""
    try:
        cells = [(cell["cell_type"], "".join(cell["source"])) for cell in json.loads(text)["cells"]]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise VisaError(f"{name} is not a readable notebook. Save it again from Jupyter.") from None
    blocks = (markup.fence(cell) if kind == "code" and cell else cell for kind, cell in cells)
    return Reading(markup.join_blocks(blocks).encode(errors="replace").decode())
