import pytest

from tests.llm.demo import KEY, SKILLS, Notes
from tests.llm.vendor_server import VendorServer
from visa_agent.base.folder import RunFolder
from visa_agent.llm import Conversation, ProviderOptions, open_provider


@pytest.fixture(autouse=True)
def demo_skills(monkeypatch):
    monkeypatch.setattr("visa_agent.llm.templates.bundled", lambda folder: SKILLS)


@pytest.fixture
def folder(tmp_path):
    return RunFolder(tmp_path / "run")


@pytest.fixture
def progress():
    return Notes()


@pytest.fixture
def start(folder, progress):
    """Begin a command in the run folder, with a provider or the options for one."""

    def begin(provider, token_budget=None):
        if isinstance(provider, ProviderOptions):
            provider = open_provider(provider, folder)
        return Conversation(provider, folder, progress, token_budget=token_budget)

    return begin


@pytest.fixture
def waits(monkeypatch):
    """The seconds that the retry layer would have slept."""
    seconds = []
    monkeypatch.setattr("visa_agent.llm.vendor.sleep", seconds.append)
    return seconds


@pytest.fixture(params=["anthropic", "openai"])
def server(request, monkeypatch, waits):
    monkeypatch.setenv(f"{request.param.upper()}_API_KEY", KEY)
    with VendorServer(request.param) as running:
        yield running
