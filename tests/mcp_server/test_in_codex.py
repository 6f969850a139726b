import platform
import sys

import anyio
import pytest


@pytest.mark.anyio
@pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="needs x86-64 Linux"
)
async def test_the_server_runs_a_model_under_codexs_socket_rules(connect, run_folder):
    with anyio.fail_after(900):  # Without its wake-ups the server would never answer.
        async with connect(module="tests.hosts.in_codex") as session:
            done = await session.call("run", folder="run", seeds=2, steps=3)
    assert (done["status"], done["ok"]) == ("done", True)
