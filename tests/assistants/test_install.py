import json
import os
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import anyio
import pytest
from mcp import Client, StdioServerParameters

from visa_agent.assistants import installer, json_text
from visa_agent.assistants.catalogue import ASSISTANTS
from visa_agent.rules.rule_pages import EXAMPLE

SKILLS = ["visa-author", "visa-check", "visa-code", "visa-explain"]
COMMENTED = """\
// My servers
{
\t"inputs": [], /* none "yet" */
\t"servers": { // keep these
\t\t"é": {"url": "http://localhost/a//b", "n": 1.50,}, // last
\t},
}
"""
TOML = """\
# Mine
model   = 'o9'  # aligned

[mcp_servers.other]
command = "x"

# Profiles
[profiles.fast]
effort = "low"
"""


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    for name in ("home", "my project"):
        (tmp_path / name).mkdir()
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    for assistant in ASSISTANTS.values():
        monkeypatch.delenv(assistant.moved_by or "NOTHING", raising=False)
    monkeypatch.chdir(tmp_path / "my project")
    return Path.cwd()


@pytest.fixture
def install(cli):
    def run(name, *options, code=0):
        finished = cli("install", "--assistant", name, *options)
        assert finished.code == code, finished.err
        return finished

    return run


def tree(root):
    return {path: path.is_file() and path.read_bytes() for path in root.rglob("*")}


def save(name, content):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def entry_in(path):
    text = path.read_text()
    settings = tomllib.loads(text) if path.suffix == ".toml" else json_text.parse(text)
    section = next(key for key in ("mcpServers", "servers", "mcp_servers") if key in settings)
    return settings[section].get("visa-agent")


@pytest.mark.parametrize(
    ("name", "options", "config"),
    [
        ("claude", [], ".mcp.json"),
        ("codex", [], ".codex/config.toml"),
        ("cursor", [], ".cursor/mcp.json"),
        ("gemini", [], ".gemini/settings.json"),
        ("copilot", [], ".vscode/mcp.json"),
        ("claude", ["--user"], ".claude.json"),
        ("codex", ["--user"], ".codex/config.toml"),
        ("cursor", ["--user"], ".cursor/mcp.json"),
        ("gemini", ["--user"], ".gemini/settings.json"),
        ("copilot", ["--user"], ".copilot/mcp-config.json"),
    ],
)
def test_dry_run_install_repeat_and_remove(name, options, config, install, project, tmp_path):
    root, untouched = (tmp_path / "home", project) if options else (project, tmp_path / "home")
    assert config in install(name, *options, "--dry-run").out and not tree(root)
    install(name, *options)
    skills = root / (".claude" if name == "claude" else ".agents") / "skills"
    assert sorted(path.parent.name for path in skills.glob("*/SKILL.md")) == SKILLS
    entry = entry_in(root / config)
    assert Path(entry["command"]).is_absolute() and (str(project) in entry["args"]) != bool(options)
    installed = tree(root)
    assert "Nothing to change" in install(name, *options).out
    install(name, *options, "--remove", "--dry-run")
    assert tree(root) == installed and not tree(untouched)
    install(name, *options, "--remove")
    assert not tree(root)


@pytest.mark.parametrize(
    ("name", "config", "content"),
    [
        ("copilot", ".vscode/mcp.json", COMMENTED),
        ("copilot", ".vscode/mcp.json", COMMENTED.replace("\n", "\r\n")),
        ("copilot", ".vscode/mcp.json", COMMENTED.encode("utf-8-sig")),
        ("copilot", ".vscode/mcp.json", COMMENTED.encode("utf-16")),
        ("copilot", ".vscode/mcp.json", COMMENTED.encode("cp1252")),
        ("gemini", ".gemini/settings.json", "{\n  // nothing yet\n}\n"),
        ("gemini", ".gemini/settings.json", '{"theme":"dark","mcpServers":{}}'),
        ("claude", ".mcp.json", '{\n    "other": {"mcpServers": 1}\n}'),
        ("claude", ".mcp.json", "{}"),
        ("codex", ".codex/config.toml", TOML),
        ("codex", ".codex/config.toml", TOML.rstrip()),
        ("codex", ".codex/config.toml", TOML.replace("\n", "\r\n")),
        ("codex", ".codex/config.toml", 'mcp_servers.other.command = "x" # dotted\n'),
        ("codex", ".codex/config.toml", 'mcp_servers = {other = {command = "x"}} # inline\n'),
    ],
)
def test_settings_come_back_byte_for_byte(name, config, content, install):
    path = save(config, content)
    path.chmod(0o600)
    before = path.read_bytes()
    install(name)
    remaining = iter(path.read_bytes())
    assert path.read_bytes() != before and all(byte in remaining for byte in before)
    assert "Nothing to change" in install(name).out
    install(name, "--remove")
    assert path.read_bytes() == before and path.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("name", "config", "content"),
    [
        ("copilot", ".vscode/mcp.json", '{"servers": '),
        ("copilot", ".vscode/mcp.json", "{} /* never closed"),
        ("copilot", ".vscode/mcp.json", "{,}"),
        ("claude", ".mcp.json", '{"a": 1,}'),
        ("claude", ".mcp.json", "[]"),
        pytest.param("claude", ".mcp.json", "[" * 100_000, id="deep"),
        ("claude", ".mcp.json", '{"mcpServers": []}'),
        ("claude", ".mcp.json", '{"mcpServers": {"a": {}}, "mcpServers": {}}'),
        ("codex", ".codex/config.toml", "[unclosed"),
        ("codex", ".codex", "a file"),
        ("codex", installer.RECEIPT, '{"format_version": 1, "files": 3}'),
    ],
)
def test_an_unusable_file_stops_everything(name, config, content, install, project):
    save(config, content)
    before = tree(project)
    assert config in install(name, code=2).err and tree(project) == before


def test_what_another_assistant_shares_stays(install, project):
    for name in ("claude", "codex", "copilot"):
        install(name)
    install("copilot", "--remove")
    install("gemini", "--remove")
    assert entry_in(project / ".mcp.json") and not (project / ".vscode").exists()
    assert (project / ".agents/skills/visa-code/SKILL.md").exists()
    install("codex", "--assistant", "claude", "--remove")
    assert not tree(project)


def test_edits_survive_installing_again_and_removing(install, project, monkeypatch):
    install("codex")
    edited = save(".agents/skills/visa-code/SKILL.md", "mine")
    added = save(".agents/skills/visa-check/notes.md", "mine too")
    config = project / ".codex/config.toml"
    config.write_text(config.read_text() + "tool_timeout_sec = 90 # slow\n")
    monkeypatch.setattr(installer, "own_command", lambda: ["/moved/visa-agent"])
    assert "SKILL.md" in install("codex").err
    assert entry_in(config)["command"] == "/moved/visa-agent" and "90 # slow" in config.read_text()
    assert "/moved" in (project / ".agents/skills/visa-code/command.txt").read_text()
    assert "edited" in install("codex", "--remove").err
    left = {path for path, content in tree(project).items() if content}
    assert left == {project / edited, project / added, config}


@pytest.mark.parametrize("reformatted", [False, True])
def test_what_was_added_after_our_table_stays(reformatted, install, project):
    install("codex")
    config = project / ".codex/config.toml"
    ours = config.read_text().replace(" = ", "=" if reformatted else " = ")
    config.write_text(f"{ours}\n# About b\n[mcp_servers.b]\ncommand = 'b'\n")
    install("codex", "--remove")
    assert "# About b" in config.read_text()
    assert tomllib.loads(config.read_text()) == {"mcp_servers": {"b": {"command": "b"}}}


def test_an_entry_that_the_assistant_rewrote_is_still_removed(install, project):
    install("claude")
    config = project / ".mcp.json"
    servers = {"a": {"command": "a"}, "visa-agent": entry_in(config) | {"env": {}}}
    config.write_text(json.dumps({"mcpServers": servers}, indent=2))
    install("claude", "--remove")
    assert config.read_text() == json.dumps({"mcpServers": {"a": {"command": "a"}}}, indent=2)


def test_a_user_s_own_entry_is_never_replaced(install):
    own = '{"mcpServers": {"visa-agent": {"command": "uvx"}}}'
    config = save(".mcp.json", own)
    assert "your own" in install("claude").err
    install("claude", "--remove")
    assert config.read_text() == own


def test_links_and_moved_settings(install, project, tmp_path, monkeypatch):
    real = save(tmp_path / "dotfiles/claude.json", "{}")
    (project / ".mcp.json").symlink_to(real)
    assert "outside the project" in install("claude", code=2).err
    (tmp_path / "home/.claude.json").symlink_to(real)
    install("claude", "--user")
    assert entry_in(real) and (tmp_path / "home/.claude.json").is_symlink()
    monkeypatch.setenv("CODEX_HOME", str(tmp_path / "home/.config/codex"))
    install("codex", "--user")
    assert entry_in(tmp_path / "home/.config/codex/config.toml")


def test_a_receipt_cannot_name_other_files(install, project):
    install("claude")
    thesis, receipt = save("thesis.md", "text"), json.loads(Path(installer.RECEIPT).read_text())
    for name in ("thesis.md", ".claude/skills/visa-code/../../../thesis.md"):
        receipt["files"][name] = installer.digest("text")
    save(installer.RECEIPT, json.dumps(receipt))
    install("claude", "--remove")
    assert thesis.exists()


def test_the_entry_starts_from_anywhere_without_a_path(install, project, tmp_path):
    install("claude")
    save("spec.md", EXAMPLE.read_bytes())
    entry = entry_in(project / ".mcp.json")
    server = StdioServerParameters(
        command=entry["command"], args=entry["args"], env={"PATH": ""}, cwd=tmp_path / "home"
    )

    async def check():
        async with Client(server) as client:
            return await client.call_tool("visa_check", {"spec": "spec.md"})

    assert anyio.run(check).structured_content["ok"]


def test_skills_installed_from_the_wheel_are_valid(project, tmp_path):
    from hatchling.builders.wheel import WheelBuilder

    (wheel,) = WheelBuilder(str(Path(__file__).parents[2])).build(
        directory=str(tmp_path), versions=["standard"]
    )
    site = tmp_path / "site"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    assert (site / "visa_agent/mcp_server/instructions.md").exists()
    save(site / "visa_agent/_bundled/skills/visa-code/proof.txt", "from the wheel")
    command = [sys.executable, "-m", "visa_agent", "install", "--assistant", "claude"]
    subprocess.run(command, env=os.environ | {"PYTHONPATH": str(site)}, check=True)
    assert (project / ".claude/skills/visa-code/proof.txt").exists()
    for name in SKILLS:
        skill = project / ".claude/skills" / name
        subprocess.run(
            [Path(sys.executable).with_name("agentskills"), "validate", skill], check=True
        )
        links = [
            part.partition(")")[0] for part in (skill / "SKILL.md").read_text().split("](")[1:]
        ]
        assert links and all((skill / link).exists() for link in links)


def test_codex_gets_time_to_start_even_in_an_earlier_install(install, project, monkeypatch):
    config = project / ".codex/config.toml"
    with monkeypatch.context() as earlier:
        earlier.delitem(ASSISTANTS["codex"].user.extra, "startup_timeout_sec")
        install("codex")
    assert "a project that you trust" in install("codex").out
    assert entry_in(config)["startup_timeout_sec"] == 60
    install("codex", "--remove")
    assert not config.exists()
    assert "trust" not in install("codex", "--user").out
