import io

import pytest

from tests.authoring.test_pictures import png
from visa_agent.mcp_server.worker import _Events, _perform


@pytest.mark.anyio
async def test_an_assistant_is_shown_the_pictures_of_a_request(connect, workspace):
    (workspace / "rule.png").write_bytes(png())
    async with connect() as session:
        request = (await session.call("author", sources=["rule.png"]))["request"]
        assert len(request["pictures"]) == 1
        asked = {"request": request["path"], "number": 1}
        shown = await session.client.call_tool("visa_read_picture", asked)
        assert [item.type for item in shown.content] == ["image"]
        assert "1 picture" in await session.error("read_picture", **asked | {"number": 2})


def test_a_source_cannot_bring_in_a_file_from_outside_the_workspace(workspace, monkeypatch):
    monkeypatch.chdir(workspace)
    (workspace.parent / "private.gaml").write_text("model hidden")
    (workspace.parent / "private.png").write_bytes(png())
    (workspace / "main.gaml").write_text('model main\nimport "../private.gaml"')
    (workspace / "odd.md").write_text("Frogs ![](../private.png)")
    arguments = {"sources": ["main.gaml", "odd.md"], "folder": "run"}
    result = _perform("author", arguments, _Events(io.StringIO()))["result"]
    assert "pictures" not in result["request"]
    assert "hidden" not in (workspace / "run/source.md").read_text()
