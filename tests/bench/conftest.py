import pytest

from tests.scripted import ScriptedProvider


@pytest.fixture
def script(monkeypatch):
    """Has the benchmark answered with these replies."""

    def install(replies):
        provider = ScriptedProvider(replies)
        monkeypatch.setattr("visa_agent.bench.running.open_provider", lambda *_: provider)
        return provider

    return install
