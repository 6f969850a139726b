"""The one place where users' bytes become text."""

import codecs
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from visa_agent.base.errors import VisaError
from visa_agent.base.files import read_bytes

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_WIDE_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LATIN_PAGES = (
    *("cp1252", "cp1250", "iso8859-2", "cp1254", "cp1257", "cp1258", "mac-roman", "cp850"),
)
_OTHER_PAGES = (
    *("cp1251", "koi8-r", "koi8-u", "cp866", "iso8859-5", "cp1253", "iso8859-7", "cp1255"),
    *("cp1256", "cp874", "gb18030", "big5", "cp932", "euc-jp", "cp949"),
)
_SAMPLE_SIZE = 64 * 1024
_DECLARATION = re.compile(
    rb"""\A\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.:-]+)
    | <meta\b[^>]{0,200}?charset\s*=\s*["']?([\w.:-]+)
    | \A(?:[^\n]*\n)?[ \t]*(?:\#|%|;|//)[^\n]{0,80}?coding[ \t]*[:=][ \t]*([\w.-]+)
    | ^[ \t]*\\usepackage\[(\w+)\]\{inputenc\}""",
    re.VERBOSE | re.IGNORECASE | re.MULTILINE,
)
# Labels that Python lacks, or that in practice stand for a larger code page.
_MEANT = {
    **dict.fromkeys(("ansinew", "iso8859-1"), "cp1252"),
    "applemac": "mac-roman",
    "gb2312": "gb18030",
    "shift_jis": "cp932",
    "euc_kr": "cp949",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f\x7f]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_BINARY_SIGNATURES = (b"%PDF-", b"PK\x03\x04", b"\x89PNG", b"\xff\xd8\xff", b"\x1f\x8b", b"GIF8")


class NotText(VisaError):
    """The file is binary."""


class Decoded(NamedTuple):
    text: str
    guessed_encoding: str | None


def decode_text(content: bytes, name: str) -> str:
    """Decode a text file however it was saved, to NFC with lines that end in a line feed."""
    return decode(content, name).text


def read_text(path: Path, max_bytes: int) -> str:
    return decode_text(read_bytes(path, max_bytes), str(path))


def decode(content: bytes, name: str) -> Decoded:
    """As `decode_text`, and say which encoding was used if nothing in the file settles it."""
    text, guess = _decode(content, name)
    # Joined files carry several byte-order marks, and DOS editors end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if "\0" in text or len(_CONTROL.findall(text)) > len(text) / 50:
        raise _binary(name)
    if not text.strip():
        raise VisaError(f"{name} is empty.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Decoded(unicodedata.normalize("NFC", text), guess)


def _binary(name: str) -> NotText:
    return NotText(f"{name} is a binary file, not text.")


def _decode(content: bytes, name: str) -> Decoded:
    if content.startswith(_BINARY_SIGNATURES):
        raise _binary(name)
    for mark, encoding in _WIDE_MARKS.items():
        if content.startswith(mark):
            if (text := _attempt(content, encoding)) is None:
                raise VisaError(
                    f"{name} starts as {encoding.upper()} text but is cut short or damaged. "
                    "Save it again as UTF-8."
                )
            return Decoded(text, None)
    if b"\0" in content:
        return Decoded(_unmarked_wide_text(content, name), None)
    content = content.removeprefix(codecs.BOM_UTF8)
    # Valid UTF-8 outranks a declaration, which editors leave stale when they convert a file.
    certain = ("iso2022_jp", "utf-8") if b"\x1b$B" in content else ("utf-8",)
    for encoding in (*certain, *_declared(content)):
        if (text := _attempt(content, encoding)) is not None:
            return Decoded(text, None)
    if (text := _mostly_utf8(content)) is not None:
        return Decoded(text, "UTF-8 mixed with cp1252")
    for encoding in _likely_code_pages(content):
        if (text := _attempt(content, encoding)) is not None:
            return Decoded(text, encoding)
    raise _binary(name)


def _attempt(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except (UnicodeError, LookupError):
        return None


def _unmarked_wide_text(content: bytes, name: str) -> str:
    """In any script, the right width and byte order shows the most spaces, line ends and ASCII."""
    if _is_narrow_text(content[:_SAMPLE_SIZE]):
        raise _binary(name)
    best, best_count = None, 0
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        text = _attempt(content, encoding) or ""
        sample = text[:_SAMPLE_SIZE]
        unassigned = sum(unicodedata.category(char) in ("Cn", "Co") for char in sample)
        count = sum(char.isascii() for char in sample)
        if count > best_count and unassigned <= len(sample) / 100 and "\0" not in text:
            best, best_count = text, count
    if best is None:
        raise _binary(name)
    return best


def _is_narrow_text(sample: bytes) -> bool:
    """Ordinary text with a stray NUL also decodes as UTF-16, into Chinese-looking nonsense."""
    text = _STRAY_BYTE.sub("\0", sample.decode("utf-8", "surrogateescape"))
    return sum(char.isprintable() or char in "\r\n" for char in text) > 0.9 * len(text) or (
        text.count("\0") == sample.count(0) and len(_CONTROL.findall(text)) < len(text) / 50
    )


def _declared(content: bytes) -> list[str]:
    """The code page named by an XML, HTML, LaTeX or editor declaration, if there is one."""
    match = _DECLARATION.search(content[:4096])
    if match is None:
        return []
    label = match[match.lastindex or 0].decode().lower()
    try:
        encoding = codecs.lookup(_MEANT.get(label, label)).name
    except LookupError:
        return []
    # The declaration was legible as ASCII, so an encoding that garbles it cannot be right.
    if _attempt(match[0], encoding) != match[0].decode("latin-1") or "escape" in encoding:
        return []
    return [_MEANT.get(encoding, encoding)]


def _mostly_utf8(content: bytes) -> str | None:
    """Read UTF-8 into which a few characters were pasted from a Windows program."""
    text = content.decode("utf-8", "surrogateescape")
    stray = len(_STRAY_BYTE.findall(text))
    sound = len(text) - len(text.encode("ascii", "ignore")) - stray
    if sound < 2 * stray:
        return None
    return _STRAY_BYTE.sub(
        lambda byte: byte[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace"), text
    )


def _likely_code_pages(content: bytes) -> list[str]:
    """Code pages, likeliest first. Short Western text fits many, so cp1252 wins close calls."""
    import chardet

    lines = b"\n".join(line for line in content.splitlines() if not line.isascii())
    words = b" ".join(word for word in lines.split() if not word.isascii())[:_SAMPLE_SIZE]
    latin = _is_latin_script(words)
    ranked = chardet.detect_all(
        lines[:_SAMPLE_SIZE] if latin else words,
        ignore_threshold=True,
        include_encodings=_LATIN_PAGES if latin else _OTHER_PAGES,
        no_match_encoding="cp1252" if latin else "cp1251",
    )
    scores = {
        codecs.lookup(guess["encoding"]).name: guess["confidence"]
        for guess in ranked
        if guess["encoding"]
    }
    if latin and _reads_as_western(words):
        scores["cp1252"] = scores.get("cp1252", 0) * 1.1 + 0.05 / len(words.split())
    misfits = {page for page in scores if _has_loose_box_pieces(words.decode(page, "replace"))}
    return [*sorted(scores, key=lambda page: (page in misfits, -scores[page])), "cp1252"]


def _has_loose_box_pieces(text: str) -> bool:
    """Box-drawing characters that draw no line: Chinese, say, taken for a Russian code page."""
    return bool(re.search("[─-▟]", text)) and not re.search(r"([─-▟])\1\1", text)


def _is_latin_script(words: bytes) -> bool:
    """Accents and signs come singly or in pairs; other scripts fill whole words."""
    runs = re.findall(rb"[\x80-\xff]+", words)
    high = sum(map(len, runs))
    in_long_runs = sum(len(run) for run in runs if len(run) > 3 and len(set(run)) > 2)
    # Shift JIS and Big5 break their runs, since a character's second byte may be ASCII.
    in_dense_words = sum(map(len, re.findall(rb"(?:[\x80-\xff][@-~\x80-\xff]){5,}", words)))
    return max(in_long_runs, in_dense_words) < 0.3 * high


def _reads_as_western(words: bytes) -> bool:
    """Under the wrong code page, letters turn into signs or capitals in the middle of words."""
    text = _attempt(words, "cp1252")
    misfit = r"[a-z][ƒ„†‡ˆ‰Š‹ŒŽ˜™›Ÿ¡-¬¯³¶¸¹¼-ÖØ-Þ][a-z]"
    return text is not None and not re.search(misfit, text)
