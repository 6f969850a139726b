import doctest
import subprocess
import sys
from pathlib import Path

import pytest

import visa_agent
from visa_agent.rules.rule_pages import EXAMPLE

PAGE = Path(__file__).parents[1] / "docs" / "reference" / "api.md"


def test_the_documented_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testfile(str(PAGE), module_relative=False, encoding="utf-8")
    assert outcome.attempted and not outcome.failed


def test_every_public_name_exists_and_is_documented():
    for name in visa_agent.__all__:
        assert callable(getattr(visa_agent, name)) and f"| `{name}" in PAGE.read_text()
    assert not hasattr(visa_agent, "nonsense")


def test_importing_loads_nothing_heavy():
    code = "import sys; from visa_agent import *; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "visa_agent.api" in loaded
    assert not {"pydantic", "numpy", "mcp", "typer", "jinja2"} & set(loaded)


def test_convert_replaces_other_content_only_when_told(tmp_path):
    output = tmp_path / "spec.json"
    output.write_text("mine")
    with pytest.raises(visa_agent.VisaError, match="overwrite"):
        visa_agent.convert(EXAMPLE, output)
    assert output.read_text() == "mine"
    visa_agent.convert(EXAMPLE, output, overwrite=True)
    visa_agent.convert(EXAMPLE, output)
    assert visa_agent.check(output).all_pass


@pytest.mark.parametrize("options", [{"seeds": 0}, {"seed": -1}, {"steps": -1}])
def test_impossible_numbers_are_refused(options, tmp_path):
    with pytest.raises(visa_agent.VisaError, match=f"^{next(iter(options))} "):
        visa_agent.run(tmp_path, **options)
