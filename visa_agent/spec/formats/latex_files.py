"""A LaTeX document with the files that it includes put in place, and each line's origin."""

import re
from bisect import bisect_right
from contextlib import suppress
from pathlib import Path

from visa_agent.base.decoding import read_text
from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE
from visa_agent.spec.formats.blocks import MAX_NESTING, NOT_FOLLOWED
from visa_agent.spec.formats.latex_syntax import UNPARSED
from visa_agent.spec.model import ReadingProblem, Spec

MAX_INCLUSIONS = 300

_INCLUSION = re.compile(
    rf"%[^\n]*+|{UNPARSED}|\\begin\{{(?P<inert>comment|verbatim)\}}.{{0,100000}}?\\end\{{(?P=inert)\}}"
    r"|\\(?:input|include|subfile)\s*+\{(?P<name>[^{}#\n]{1,300})\}"
    r"|\\input[ \t]++(?P<bare>[\w./-]{1,300})"
    r"|\\(?:sub)?(?:import|inputfrom|includefrom)\*?\{(?P<folder>[^{}#\n]{0,300})\}"
    r"\{(?P<imported>[^{}#\n]{1,300})\}"
    r"|\\usepackage(?:\[[^\[\]]{0,300}\])?\{(?P<packages>[^{}#\n]{1,300})\}|\\.",
    re.DOTALL,
)
_INCLUDING = ("name", "bare", "imported", "packages")
# An included file may be a whole document, so that it can be compiled alone.
_WRAPPER = re.compile(r"\\(?:begin|end)\s*\{document\}|^\\endinput\b.*", re.DOTALL | re.MULTILINE)


class Spliced:
    """Only files under the document's own folder are opened, since a spec may be a stranger's."""

    def __init__(self, text: str, path: Path, max_bytes: int) -> None:
        self._root = path.parent.resolve()
        self._limit = self._room = max_bytes
        self._inclusions = 0
        self._parts: list[str] = []
        self._line = 1
        self._origins: list[tuple[int, str, int]] = []
        """From which line of the whole on: which file, and its line there."""
        self._skipped: list[ReadingProblem] = []
        self._splice(text, "", (path.resolve(),))
        self.text = "".join(self._parts)

    def locate(self, spec: Spec) -> Spec:
        """Give a spec that was read from `text` its files' own lines, and the files skipped."""
        reasons = {problem.line: problem for problem in self._skipped}
        for problem in list(spec.reading_problems):
            if problem.line in reasons and problem.message.endswith(NOT_FOLLOWED):
                reasons[problem.line].table = problem.table
                spec.reading_problems.remove(problem)
        spec.reading_problems[:0] = self._skipped
        starts = [start for start, _, _ in self._origins]
        for part in spec.located():
            if part.line:
                start, part.file, first = self._origins[bisect_right(starts, part.line) - 1]
                part.line += first - start
        return spec

    def _splice(self, text: str, name: str, open_files: tuple[Path, ...]) -> None:
        copied, line = 0, 1
        self._origins.append((self._line, name, line))
        for found in _INCLUSION.finditer(text):
            if found.lastgroup not in _INCLUDING:
                continue
            self._put(text[copied : found.start()])
            line += text.count("\n", copied, found.end())
            copied = found.end()
            included = self._read(found, open_files)
            self._put("" if included else found[0])
            for file, content in included:
                self._put("%\n")
                self._splice(content, file.relative_to(self._root).as_posix(), (*open_files, file))
                self._put("%\n")
                self._origins.append((self._line, name, line))
        self._put(text[copied:])

    def _put(self, text: str) -> None:
        self._parts.append(text)
        self._line += text.count("\n")

    def _read(self, found: re.Match[str], open_files: tuple[Path, ...]) -> list[tuple[Path, str]]:
        beside = open_files[-1].parent
        if found["packages"]:
            own = (
                self._find([f"{one.strip()}.sty"], beside) for one in found["packages"].split(",")
            )
            files = [one for one in own if one and one.is_relative_to(self._root)]
        else:
            name = (found["name"] or found["bare"] or found["imported"]).strip(' "')
            name = Path(found["folder"] or "", name).as_posix()
            file = self._find([f"{name}.tex", name], beside)
            if file is None:
                return self._skip(found, "there is no such file")
            if not file.is_relative_to(self._root):
                return self._skip(found, "it lies outside the spec's folder")
            files = [file]
        if any(file in open_files for file in files):
            return self._skip(found, "it includes itself")
        self._spend(files, len(open_files))
        try:
            texts = [read_text(f, self._limit) if f.stat().st_size else "" for f in files]
        except VisaError as error:
            return self._skip(found, str(error).replace(f"{self._root}/", "").rstrip("."))
        bodies = (_WRAPPER.sub("", text.replace("\r\n", "\n")).removesuffix("\n") for text in texts)
        return list(zip(files, bodies, strict=True))

    def _find(self, names: list[str], beside: Path) -> Path | None:
        for path in (folder / name for folder in (self._root, beside) for name in names):
            with suppress(OSError, ValueError):
                if path.is_file():
                    return path.resolve()
        return None

    def _spend(self, files: list[Path], depth: int) -> None:
        self._inclusions += len(files)
        self._room -= sum(file.stat().st_size for file in files)
        if self._inclusions > MAX_INCLUSIONS or self._room < 0 or depth > MAX_NESTING:
            raise VisaError(
                f"what it includes is past the limit of {MAX_INCLUSIONS} files, "
                f"{self._limit // MEGABYTE} MB or {MAX_NESTING} levels. Leave some out."
            )

    def _skip(self, found: re.Match[str], reason: str) -> list[tuple[Path, str]]:
        message = f"{found[0]} is not followed: {reason}."
        self._skipped.append(ReadingProblem(table="", line=self._line, message=message))
        return []
