"""An option written once reaches the command line, the API and the tools."""

import inspect
import sys
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Annotated

import pytest
import typer

import visa_agent
from visa_agent import api, commands
from visa_agent.base.progress import Progress
from visa_agent.cli import app
from visa_agent.commands.options import Folder
from visa_agent.commands.request import Account, Command, Option
from visa_agent.commands.values import Paths, paths
from visa_agent.mcp_server.operations import perform


@dataclass(frozen=True)
class Greet(Command[list[str]]):
    """Greet some files."""

    prints_json = True

    folder: Folder
    _: KW_ONLY
    files: Annotated[Paths, Option("Whom to greet.", "FILE...")] = ()
    how_often: Annotated[int, Option("Greetings for each.", "N", least=1)] = 1

    def perform(self, progress):
        return [path.name for path in paths(self.files)] * self.how_often

    def account(self, result):
        return Account(" ".join(result), ok=bool(result), json={"all": result}, brief={"n": 1})


@pytest.fixture
def greet(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "visa_agent.commands.greet", SimpleNamespace(Greet=Greet))
    monkeypatch.setattr(app, "COMMANDS", ("greet",))
    return api._function("greet", Greet)


def test_a_new_command_works_at_every_edge(greet, cli):
    assert greet(".", files=["a", Path("b")], how_often=2) == ["a", "b", "a", "b"]
    assert cli("greet", ".", "--files", "a", "b", "--how-often", 2).out == "a b a b\n"
    assert cli("greet", "--files", "a", ".", "--format", "json").out.split()[3] == '"a"'
    assert cli("greet", ".").code == 1
    told = perform(Progress(), "greet", {"folder": ".", "files": ["a", "b"], "how_often": 2})
    assert (told.summary, told.ok, told.details) == ("a b a b", True, {"n": 1})


def test_its_bounds_and_the_workspace_hold_without_more_code(greet, cli):
    assert cli("greet", ".", "--how-often", 0).code == 2
    for count in (0, 1.5, "2", None):
        with pytest.raises(visa_agent.VisaError, match=r"^how_often must be"):
            greet(".", how_often=count)
    for arguments, problem in [({"how_often": 0}, "how_often"), ({"files": ["../a"]}, "outside")]:
        with pytest.raises(visa_agent.VisaError, match=problem):
            perform(Progress(), "greet", {"folder": ".", **arguments})


@pytest.mark.parametrize("name", commands.NAMES)
def test_each_command_has_its_function_with_the_same_defaults(name):
    function = getattr(visa_agent, {"report": "write_report"}.get(name, name))
    arguments = inspect.signature(function).parameters
    command = typer.main.get_command(app.build_app((name,))).commands[name]
    typed = {one.name: one.default for one in command.params if not one.required}
    for option in typed.keys() - {"output_format", "form"}:
        assert (arguments[option].default or None) == (typed[option] or None), option


@pytest.mark.parametrize("command", [[], ["reproduce"], ["install"]])
def test_help_shows_no_type_for_a_flag(command, cli):
    shown = cli(*command, "--help").out
    assert "--help" in shown and "bool" not in shown.lower()
