import pytest

from tests.authoring.test_pictures import png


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
