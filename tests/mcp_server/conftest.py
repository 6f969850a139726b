import json
import os
import shutil
import sys
from contextlib import asynccontextmanager
from pathlib import Path

import pytest
from mcp import Client, StdioServerParameters

from visa_agent import reproduce
from visa_agent.base.examples import open_example

ROOT = Path(__file__).parents[2]


class Session:
    """The official client, calling tools as an assistant does."""

    def __init__(self, client):
        self.client = client

    async def once(self, tool, **arguments):
        result = await self.client.call_tool(f"visa_{tool}", arguments)
        assert not result.is_error, result.content[0].text
        return result.structured_content

    async def call(self, tool, **arguments):
        result = await self.once(tool, **arguments)
        while result.get("status") == "running":
            result = await self.once("wait", job=result["job"])
        return result

    async def error(self, tool, **arguments):
        result = await self.client.call_tool(f"visa_{tool}", arguments)
        while not result.is_error and result.structured_content["status"] == "running":
            job = result.structured_content["job"]
            result = await self.client.call_tool("visa_wait", {"job": job})
        assert result.is_error, result.structured_content
        return result.content[0].text


@pytest.fixture
def anyio_backend():
    return "asyncio"


@pytest.fixture
def workspace(tmp_path):
    root = tmp_path / "my project"
    root.mkdir()
    shutil.copy(open_example("newsvendor").description, root)
    return root


@pytest.fixture
def connect(workspace):
    @asynccontextmanager
    async def connected(*options, env=None, module="visa_agent"):
        arguments = ["-m", module, "mcp", "--workspace", str(workspace), *options]
        # The client passes on little of the environment, and this checkout is the one to test.
        env = dict(env or {})
        env["PYTHONPATH"] = os.pathsep.join(filter(None, [env.get("PYTHONPATH"), str(ROOT)]))
        server = StdioServerParameters(command=sys.executable, args=arguments, env=env)
        async with Client(server) as client:
            yield Session(client)

    return connected


@pytest.fixture(scope="session")
def recorded():
    lines = open_example("newsvendor").transcript.read_text().splitlines()
    return [json.loads(line)["reply"] for line in lines]


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    return reproduce(example="newsvendor", folder=tmp_path_factory.mktemp("run"), seeds=1).folder


@pytest.fixture
def run_folder(workspace, finished):
    return shutil.copytree(finished.root, workspace / "run")
