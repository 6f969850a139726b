"""The Symbol font, in which documents store α as "a" and ≤ as "£"."""

from visa_agent.sources.markup import Gap, unread

_LOW = (
    " !∀#∃%&∋()∗+,−./0123456789:;<=>?≅ΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ[∴]⊥_"
    "‾αβχδεφγηιϕκλμνοπθρστυϖωξψζ{|}∼"
)
_HIGH = (
    "€ϒ′≤⁄∞ƒ♣♦♥♠↔←↑→↓°±″≥×∝∂•÷≠≡≈…⏐⎯↵ℵℑℜ℘⊗⊕∅∩∪⊃⊇⊄⊂⊆∈∉∠∇®©™∏√⋅¬∧∨⇔⇐⇑⇒⇓"
    "◊⟨®©™∑⎛⎜⎝⎡⎢⎣⎧⎨⎩⎪ ⟩∫⌠⎮⌡⎞⎟⎠⎤⎥⎦⎫⎬⎭"
)
_SYMBOL = dict(enumerate(_LOW, 0x20)) | dict(enumerate(_HIGH, 0xA0))
# Word and its PDF files move a symbol font's codes to this private-use block.
_PRIVATE = 0xF000
_WINGDINGS = {0x6C: "•", 0x6E: "•", 0x76: "•", 0xA7: "•", 0xD8: "•", 0xFB: "✗", 0xFC: "✓"} | {
    0xDF: "←",
    0xE0: "→",
    0xE7: "←",
    0xE8: "→",
    0xF0: "⇒",
    0xF3: "⇔",
}


def is_symbol(char: str) -> bool:
    return char in _LOW or char in _HIGH


def from_font(text: str, font: str) -> str:
    """Text whose codes are positions in `font`, as Unicode."""
    if font.lower() == "symbol":
        text = text.translate(_SYMBOL)
    return from_private_use(text, font)


def from_private_use(text: str, font: str) -> str:
    if text.isascii():
        return text
    font = font.lower()
    known = _SYMBOL if "symbol" in font else _WINGDINGS if "wingdings" in font else {}
    return "".join(
        known.get(ord(char) - _PRIVATE, unread(Gap.CHARACTERS))
        if "\ue000" <= char <= "\uf8ff"
        else char
        for char in text
    )
