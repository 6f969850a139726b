import base64
import io
import json
import struct

import pytest
from bs4 import BeautifulSoup
from PIL import Image

from tests.authoring.park import SOURCE, park
from tests.llm.demo import KEY, Notes
from tests.llm.vendor_server import VendorServer
from tests.scripted import ScriptedProvider
from tests.sources.test_pdf import pdf, picture
from tests.sources.test_word import NAMESPACES, archive, paragraph
from visa_agent.authoring.source_file import settle_source
from visa_agent.authoring.source_record import picture_name
from visa_agent.authoring.transcribing import _code
from visa_agent.base.errors import VisaError
from visa_agent.base.folder import RunFolder
from visa_agent.llm import Conversation, open_provider
from visa_agent.mcp_server.requests import pending
from visa_agent.report import write_report
from visa_agent.sources import read_sources
from visa_agent.spec.formats import write_spec

MARK = "[NOT READ: Equation Editor or MathType object]"


def png(shade=0):
    Image.new("L", (40, 10), shade).save(buffer := io.BytesIO(), "PNG")
    return buffer.getvalue()


def metafile():
    """One line across a window, as Equation Editor draws the bar of a fraction."""
    records = [(0x020C, 400, 900), (0x0214, 200, 0), (0x0213, 200, 900)]
    header = struct.pack("<3HIHIH", 1, 9, 0x300, 0, 0, 0, 0)
    return header + b"".join(struct.pack("<IHhh", 5, *one) for one in records) + b"\3\0\0\0\0\0"


@pytest.fixture
def word_file(tmp_path):
    shown = (
        '<w:r><w:object><v:imagedata id="a"/><o:OLEObject ProgID="Equation.3"/></w:object></w:r>'
    )
    body = paragraph("Growth is") + paragraph(shown) + paragraph("Then ", shown, " again.")
    members = {
        "word/document.xml": f"<w:document {NAMESPACES}><w:body>{body}</w:body></w:document>",
        "word/_rels/document.xml.rels": '<a><b Id="a" Target="media/1.wmf"/></a>',
        "word/media/1.wmf": metafile(),
    }
    (tmp_path / "odd.docx").write_bytes(archive(members))
    return tmp_path / "odd.docx"


@pytest.fixture
def folder(tmp_path):
    return RunFolder(tmp_path / "run")


def seen(path, text):
    """The reply of a model that sees the file's one picture."""
    key = next(part.picture.key for part in read_sources([path], pictures=True).parts)
    return {"pictures": [{"number": 1, "code": _code(picture_name(key)), "text": text}]}


def settle(path, folder, provider):
    notes = Notes()
    provider = ScriptedProvider(provider) if isinstance(provider, list) else provider
    source = read_sources([path], pictures=True)
    folder.record()
    return settle_source(source, folder, Conversation(provider, folder, notes), notes), notes


def page_of(folder):
    write_spec(park(), folder.spec)
    return BeautifulSoup(write_report(folder.root).read_text(), "lxml")


def test_a_reading_takes_the_place_of_its_mark_and_is_shown_beside_its_picture(word_file, folder):
    source, notes = settle(word_file, folder, [seen(word_file, "$a=1$\n<script>")])
    assert folder.source.read_text() == source.text
    assert source.text == (
        "Growth is\n\n[MODEL-READ: $a=1$]\n[MODEL-READ: <script>]\n\n"
        "Then [MODEL-READ: $a=1$ <br> <script>] again.\n"
    )
    assert len(notes.warnings) == 1 and "source.md line 3, 6" in notes.warnings[0]
    assert settle(word_file, folder, [])[0].text == source.text
    page = page_of(folder)
    (card,) = page.select("#pictures .picture")
    assert card.img["src"].startswith("data:image/png") and "<script>" in card.text
    assert not page.select("#unread, script")


def test_a_reading_without_the_pictures_code_is_not_believed(word_file, folder):
    invented = {"pictures": [{"number": 1, "code": "", "text": "$a=1$"}]}
    source, notes = settle(word_file, folder, [invented])
    assert source.text == read_sources([word_file]).text and MARK in source.text
    assert "was not read" in notes.warnings[0]
    summary = page_of(folder).select_one("#summary")
    assert "MathType object: line 3, 5" in summary.select_one("#unread").text
    assert "Nothing that the checks can find" not in summary.text


def test_a_folder_from_before_pictures_were_read_asks_nothing(word_file, folder):
    folder.record()
    folder.source.write_text(read_sources([word_file]).text)
    assert MARK in settle(word_file, folder, [])[0].text
    assert "line 3, 5" in page_of(folder).select_one("#unread").text


@pytest.mark.parametrize("vendor", ["anthropic", "openai"])
@pytest.mark.parametrize("sees", [True, False])
def test_each_sdk_sends_the_picture_and_a_blind_model_is_no_fault(
    word_file, folder, monkeypatch, vendor, sees
):
    monkeypatch.setenv(f"{vendor.upper()}_API_KEY", KEY)
    with VendorServer(vendor) as server:
        refusal = server.error(500, "server_error", "image input is not supported")
        server.script = [server.stream(json.dumps(seen(word_file, "$a$"))) if sees else refusal]
        source, _ = settle(word_file, folder, open_provider(server.options, folder))
    _, sent, _ = server.bodies[0]["messages"][-1]["content"]
    data = sent["source"]["data"] if vendor == "anthropic" else sent["image_url"]["url"][22:]
    assert Image.open(io.BytesIO(base64.b64decode(data))).format == "PNG"
    assert ("[MODEL-READ: $a$]" if sees else MARK) in source.text


def test_a_linked_picture_is_exchanged_as_a_file_and_replays(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rule.png").write_bytes(png())
    (path := tmp_path / "odd.md").write_text(f"{SOURCE}![](rule.png) ![](../outside.png)\n")
    command = ("author", "--from", "odd.md", "-o", "run", "--provider", "exchange")
    for name, reply in (("01-author-pictures", seen(path, "$a$")), ("02-author-author", None)):
        assert cli(*command).code == 3
        reply = reply or park().content()
        (tmp_path / f"run/exchange/{name}.reply.json").write_text(json.dumps(reply))
    request = tmp_path / "run/exchange/01-author-pictures.request.md"
    assert pending(request).pictures == [str(request.with_name("01-author-pictures-1.png"))]
    assert "01-author-pictures-1.png" in request.read_text()
    assert cli(*command).code == 0
    text = (tmp_path / "run/source.md").read_text()
    assert text == f"{SOURCE}![](rule.png)[MODEL-READ: $a$] ![](../outside.png)\n"
    assert cli(*command[:4], "again", "--transcript", "run/transcript.jsonl").code == 0
    assert (tmp_path / "again/reading.json").read_text() == (
        tmp_path / "run/reading.json"
    ).read_text()
    assert cli(*command[:4], "blind", *command[5:], "--no-pictures").code == 3
    assert not list(tmp_path.glob("blind/**/*.png"))
    (tmp_path / "rule.png").write_bytes(png(99))
    assert "other pictures" in cli(*command).err


@pytest.mark.parametrize("content", [png(), pdf(picture(595, 842))])
def test_a_file_of_pictures_is_read_by_a_model_that_sees_and_else_refused(tmp_path, content):
    (path := tmp_path / "scan").write_bytes(content)
    source, _ = settle(path, RunFolder(tmp_path / "a"), [seen(path, "Frogs hop.")])
    assert "[MODEL-READ: Frogs hop.]" in source.text
    with pytest.raises(VisaError, match="OCR"):
        settle(path, RunFolder(tmp_path / "b"), [seen(path, "")])
