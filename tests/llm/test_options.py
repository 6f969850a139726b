import subprocess
import sys
from pathlib import Path

import pytest

from tests.llm.demo import KEY
from tests.llm.vendor_server import VendorServer
from visa_agent.base.errors import VisaError
from visa_agent.llm import ProviderOptions, open_provider


@pytest.mark.parametrize("provider", [None, "anthropic", "openai"])
def test_with_no_key_the_message_offers_exchange_and_the_example(provider, folder, monkeypatch):
    monkeypatch.setenv("ANTHROPIC_API_KEY", " ")
    with pytest.raises(VisaError) as caught:
        open_provider(ProviderOptions(provider), folder)
    assert "--provider exchange" in str(caught.value)
    assert "visa-agent reproduce --example rebellion" in str(caught.value)


@pytest.mark.parametrize(
    ("keyed", "model", "chosen"),
    [
        (["ANTHROPIC"], None, "anthropic"),
        (["OPENAI"], None, "openai"),
        (["ANTHROPIC", "OPENAI"], None, "anthropic"),
        (["ANTHROPIC", "OPENAI"], "gpt-6-luna", "openai"),
        (["ANTHROPIC", "OPENAI"], "claude-haiku-5-5", "anthropic"),
    ],
)
def test_the_keys_present_choose_the_provider(keyed, model, chosen, folder, monkeypatch):
    with VendorServer(chosen) as server:
        for vendor in keyed:
            monkeypatch.setenv(f"{vendor}_API_KEY", KEY)
            monkeypatch.setenv(f"{vendor}_BASE_URL", server.options.base_url)
        assert open_provider(ProviderOptions(model=model), folder).name == chosen
    assert server.bodies == []
    assert not folder.root.exists()


def test_a_base_url_alone_means_the_openai_protocol(folder):
    with VendorServer("openai") as server:
        options = ProviderOptions(base_url=server.options.base_url)
        assert open_provider(options, folder).name == "openai"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (ProviderOptions("gemini"), "Choose one of anthropic, openai, exchange, replay"),
        (ProviderOptions("replay"), "needs --transcript"),
        (ProviderOptions(transcript=Path("absent.jsonl")), "does not exist"),
        (ProviderOptions(transcript=Path()), "is a folder"),
        (ProviderOptions("exchange", transcript=Path("t.jsonl")), "is for --provider replay"),
        (ProviderOptions("exchange", base_url="x"), "is for openai or anthropic"),
        (ProviderOptions(base_url="localhost:11434"), "must be a web address"),
        (ProviderOptions(base_url="http://localhost:port"), "must be a web address"),
    ],
)
def test_options_that_cannot_work(options, message, folder):
    with pytest.raises(VisaError, match=message):
        open_provider(options, folder)


def test_a_garbled_key_is_refused_without_being_shown(folder, monkeypatch):
    monkeypatch.setenv("OPENAI_API_KEY", f"{KEY}\u200b")
    with pytest.raises(VisaError, match="Copy the key again") as caught:
        open_provider(ProviderOptions(), folder)
    assert KEY not in str(caught.value)


def test_importing_the_package_loads_no_sdk():
    code = "import sys, visa_agent.llm; print({'anthropic', 'openai', 'httpx2'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
