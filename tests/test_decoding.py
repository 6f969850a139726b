import random
import subprocess
import sys
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from visa_agent.base.decoding import decode, decode_text, read_text
from visa_agent.base.errors import VisaError

ENGLISH = "The agents move on a grid and eat grass.\n" * 40
UNICODE_ENCODINGS = ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


@pytest.mark.parametrize("encoding", UNICODE_ENCODINGS)
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize(
    "text", ["θ ≥ 0.5 🐑\n", "该模型描述了智能体的行为。\n", "Модель агентов\n"]
)
def test_unicode_with_and_without_a_mark(encoding, mark, text):
    assert decode((mark + text).encode(encoding), "f") == (text, None)


@pytest.mark.parametrize("before", ["", ENGLISH], ids=["alone", "after English"])
@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1252", "The café has 5 agents."),
        ("cp1252", "Größe = 5 µm ± 2"),
        ("cp1252", "naïve agents – “quoted” text…"),
        ("cp1252", "t ×2, 30 °C, x² ½"),
        ("cp1252", "| é | 1 |"),
        ("cp1252", "A população não é constante; año, ¿qué?"),
        ("cp1250", "Model popisuje chování agentů, kteří se pohybují po mřížce."),
        ("iso8859-2", "Model opisuje zachowanie agentów, którzy się poruszają po łące."),
        ("cp1254", "Bu model ajanların davranışını açıklar ve değişir."),
        ("mac-roman", "Le modèle décrit la pêche à pied. Où ça?"),
        ("cp850", "Die Größe der Bevölkerung ändert sich für Städte."),
        ("cp1251", "Модель описывает агентов"),
        ("koi8-r", "Модель описывает поведение агентов"),
        ("cp1253", "Το μοντέλο περιγράφει πράκτορες"),
        ("cp1255", "המודל מתאר סוכנים"),
        ("cp1256", "يصف النموذج سلوك الوكلاء"),
        ("gbk", "该模型描述了智能体的行为"),
        ("gbk", "峰菇尖布"),
        ("gbk", "猎惶龄擦"),
        ("cp866", "Модель описывает поведение агентов"),
        ("big5", "該模型描述了智能體的行為"),
        ("shift_jis", "このモデルはエージェントの行動を記述する"),
        ("iso2022_jp", "このモデルはエージェントの行動を記述する"),
        ("euc-kr", "이 모델은 에이전트의 행동을 설명합니다"),
    ],
)
def test_code_pages(encoding, text, before):
    assert decode_text((before + text).encode(encoding), "f") == before + text


@pytest.mark.parametrize(
    "declaration",
    [
        '<?xml version="1.0" encoding="ISO-8859-2"?>',
        '<html><meta charset="iso-8859-2">',
        "#!/usr/bin/python\n# -*- coding: latin2 -*-",
        "\\documentclass{article}\n\\usepackage[latin2]{inputenc}",
    ],
)
@pytest.mark.parametrize("saved_as", ["iso8859-2", "utf-8"])
def test_a_declaration_holds_unless_the_file_is_utf8(declaration, saved_as):
    text = f"{declaration}\nő\n"
    assert decode(text.encode(saved_as), "f") == (text, None)


@pytest.mark.parametrize("label", ["utf-8", "utf-16", "nonsense", "hex", "unicode_escape"])
def test_an_impossible_declaration_is_ignored(label):
    text = f'<?xml version="1.0" encoding="{label}"?> café \\n'
    assert decode(text.encode("cp1252"), "f") == (text, "cp1252")


def test_stray_windows_bytes_do_not_spoil_utf8():
    assert decode_text("α β γ caf".encode() + b"\xe9", "f") == "α β γ café"


def test_line_ends_and_normal_form():
    assert decode_text("e\u0301\r\nb\rc\r\r\nd\n\x1a".encode(), "f") == "é\nb\nc\nd\n"


@pytest.mark.parametrize(
    "content",
    [b"\0" * 64, bytes(range(256)), b"\x89PNG\r\n", b"%PDF-1.4\n", b"\x01\x02\x03", b"a\0\0\0\0b"]
    + [random.Random(size).randbytes(size) for size in (64, 256, 1000, 100_000)],
    ids=len,
)
def test_binary_is_refused(content):
    with pytest.raises(VisaError, match="f is a binary file"):
        decode_text(content, "f")


@pytest.mark.parametrize("content", [b"", b" \r\n", b"\xef\xbb\xbf", b"\xff\xfe\n\0"])
def test_blank_is_empty(content):
    with pytest.raises(VisaError, match="f is empty"):
        decode_text(content, "f")


@pytest.mark.parametrize("padding", [b"", b" "])
@pytest.mark.parametrize("offset", [40, 41])
def test_a_stray_nul_does_not_turn_text_into_utf16(padding, offset):
    content = ENGLISH.encode() + padding
    with pytest.raises(VisaError, match="binary"):
        decode_text(content[:offset] + b"\0" + content[offset:], "f")


def test_truncated_utf16_is_named():
    with pytest.raises(VisaError, match="UTF-16 text but is cut short"):
        decode_text("agents".encode("utf-16")[:-1], "f")


def test_read_text_keeps_to_its_limit(tmp_path):
    (path := tmp_path / "f").write_text("abc")
    assert read_text(path, 3) == "abc"
    with pytest.raises(VisaError, match="larger than the limit"):
        read_text(path, 2)


@given(st.binary(max_size=60))
def test_any_bytes_give_clean_text_or_a_message(content):
    try:
        text = decode_text(content, "f")
    except VisaError:
        return
    assert unicodedata.is_normalized("NFC", text)
    assert not {"\r", "\0"} & set(text.encode().decode())


def test_plain_text_loads_no_heavy_library():
    probe = (
        "import sys, visa_agent.sources, visa_agent.base.decoding as d; d.decode_text(b'a', 'f');"
        "print({'chardet', 'pdfplumber', 'bs4'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", probe], text=True) == "set()\n"
