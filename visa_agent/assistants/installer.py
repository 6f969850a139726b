"""Adds and removes an assistant. A receipt says what is ours, and which assistants share it."""

import os
import shlex
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from pydantic import BaseModel, ValidationError

from visa_agent.assistants.catalogue import Config, find_assistant, own_command
from visa_agent.assistants.changes import Changes
from visa_agent.assistants.config_file import SERVER, ConfigFile
from visa_agent.base.bundled import bundled
from visa_agent.base.errors import VisaError
from visa_agent.base.files import digest
from visa_agent.base.folder import FORMAT_VERSION, read_stored_json

RECEIPT = ".visa-agent-install.json"


class Receipt(BaseModel):
    """Paths are from the project's root, or from the home folder."""

    format_version: int = FORMAT_VERSION
    places: dict[str, list[str]] = {}
    """For each installed assistant, its skills folder and its settings files."""
    files: dict[str, str] = {}
    """The hash of each skill file, as we wrote it."""
    entries: dict[str, dict[str, Any]] = {}
    """Our server entry in each settings file, as we wrote it."""
    created: list[str] = []
    """The folders, settings files and FILE#SECTIONs that were not there before."""


class Installer:
    def __init__(self, user: bool) -> None:
        self._user = user
        self._root = (Path.home() if user else Path.cwd()).resolve()
        self._changes = Changes(self._root, links_may_leave=user)
        self._receipt = self._read_receipt()
        self._created = set(self._receipt.created)
        self.account: list[str] = []
        self.warnings: list[str] = []

    def add(self, name: str) -> None:
        skills, configs = self._places(name)
        self._sync_skills(skills, _skill_files())
        for config in configs:
            self._add_entry(config)
        if not self._user and (caution := find_assistant(name).caution):
            self.account.append(caution)
        self._receipt.places[self._owner(name)] = [skills, *(config.path for config in configs)]

    def remove(self, name: str) -> None:
        skills, configs = self._places(name)
        if self._receipt.places.pop(self._owner(name), None) is None:
            hint = "leave out --user" if self._user else "add --user"
            self.warnings.append(
                f"{self._root} has no record of an install for {name}. If you meant another "
                f"place, {hint}."
            )
            return
        if not self._still_shared(skills):
            self._sync_skills(skills, {})
        for config in configs:
            if not self._still_shared(config.path):
                self._remove_entry(config)

    def finish(self, dry_run: bool) -> bool:
        """Make the changes. Says whether there are any."""
        self._receipt.created = sorted(self._created | self._changes.new_folders())
        content = f"{self._receipt.model_dump_json(indent=2)}\n".encode()
        self._changes.write(RECEIPT, content if self._receipt.places else None)
        if not dry_run:
            self._changes.apply(self._created)
        return bool(self._changes)

    def _read_receipt(self) -> Receipt:
        if not self._changes.read(RECEIPT):
            return Receipt()
        path = self._root / RECEIPT
        try:
            return Receipt.model_validate(read_stored_json(path))
        except ValidationError:
            raise VisaError(f"{path} is damaged. Delete it and install again.") from None

    def _owner(self, name: str) -> str:
        # The home folder can be a project too.
        return f"{name} --user" if self._user else name

    def _places(self, name: str) -> tuple[str, tuple[Config, ...]]:
        assistant = find_assistant(name)
        if not self._user:
            return assistant.skills, assistant.project
        skills, config = assistant.skills, assistant.user
        if moved := os.environ.get(assistant.moved_by or ""):
            folder = Path(moved).expanduser().resolve()
            if folder.is_relative_to(self._root):
                folder = folder.relative_to(self._root)
                config = replace(config, path=(folder / Path(config.path).name).as_posix())
                skills = (folder / "skills").as_posix() if skills.startswith(f".{name}") else skills
            else:
                self.warnings.append(
                    f"{assistant.moved_by} names a folder outside your home folder, and --user "
                    f"writes only inside it. Copy the entry from {config.path}, or drop --user."
                )
        return skills, (config,)

    def _still_shared(self, place: str) -> bool:
        users = [owner for owner, places in self._receipt.places.items() if place in places]
        if users:
            self._say("keep", place, f"still used by {', '.join(users)}")
        return bool(users)

    def _sync_skills(self, folder: str, wanted: dict[str, bytes]) -> None:
        """Make our files there be `wanted`. A file that a user wrote or edited is left alone."""
        ours = self._receipt.files
        files: dict[str, bytes | None] = {name: None for name in ours if _is_skill(name, folder)}
        files |= {f"{folder}/{name}": content for name, content in wanted.items()}
        touched = set()
        for name, content in files.items():
            present = self._changes.read(name)
            if present is not None and present != content and not self._is_unedited(name, present):
                fix = " For our version, delete it and install again." if content else ""
                self.warnings.append(f"{name} holds your own text, so it was kept.{fix}")
                continue
            if self._changes.write(name, content):
                touched.add(PurePosixPath(name).relative_to(folder).parts[0])
            if content is None:
                del ours[name]
            else:
                ours[name] = digest(content)
        for skill in sorted(touched):
            self._say("write" if wanted else "remove", f"{folder}/{skill}/", "skill")

    def _is_unedited(self, name: str, present: bytes) -> bool:
        # Git may have changed the line ends.
        hashes = digest(present), digest(present.replace(b"\r\n", b"\n"))
        return self._receipt.files.get(name) in hashes

    def _entry(self, config: Config) -> dict[str, Any]:
        command, *arguments = own_command()
        workspace = config.workspace if self._user else str(self._root)
        arguments += ["mcp", "--workspace", workspace] if workspace else ["mcp"]
        return {**config.extra, "command": command, "args": arguments}

    def _add_entry(self, config: Config) -> None:
        content, wanted = self._changes.read(config.path), self._entry(config)
        file = ConfigFile(config, self._root / config.path, content or b"")
        earlier = self._receipt.entries.get(config.path, wanted)
        if file.entry is None:
            self._created |= {config.path} if content is None else set()
            self._created |= set() if file.has_section else {f"{config.path}#{config.section}"}
            file.add(wanted)
        elif self._starts_us(file.entry, earlier, wanted):
            new_settings = [key for key in wanted if key not in earlier and key not in file.entry]
            for key in ("command", "args", *new_settings):
                if file.entry.get(key) != wanted[key]:
                    file.update(key, wanted[key])
        else:
            self.warnings.append(
                f"{config.path} has a {SERVER} entry of your own, so it was kept. For ours, "
                "delete it and install again."
            )
            return
        self._receipt.entries[config.path] = wanted
        if self._changes.write(config.path, file.content):
            self._say("write" if content is None else "update", config.path, "server entry")

    @staticmethod
    def _starts_us(entry: object, *versions: dict[str, Any]) -> bool:
        return isinstance(entry, dict) and any(
            all(key in entry and entry[key] == version.get(key) for key in ("command", "args"))
            for version in versions
        )

    def _remove_entry(self, config: Config) -> None:
        written = self._receipt.entries.pop(config.path, None)
        content = self._changes.read(config.path)
        file = ConfigFile(config, self._root / config.path, content or b"")
        if (entry := file.entry) is None:
            return
        # Assistants that rewrite their settings fill in empty defaults.
        if not isinstance(entry, dict) or {k: v for k, v in entry.items() if v != {}} != written:
            self.warnings.append(f"{config.path}: the {SERVER} entry was edited, so it was kept.")
            return
        file.remove(empty_section_too=f"{config.path}#{config.section}" in self._created)
        gone = file.is_blank and config.path in self._created
        self._created -= {config.path, f"{config.path}#{config.section}"}
        self._changes.write(config.path, None if gone else file.content)
        self._say("remove", config.path, "server entry")

    def _say(self, action: str, place: str, what: str) -> None:
        self.account.append(f"{action:<7}{'~/' * self._user}{place} ({what})")


def _is_skill(name: str, folder: str) -> bool:
    """A receipt may come with a cloned project, so it cannot name just any file for deletion."""
    return name.startswith(f"{folder}/visa-") and ".." not in name and "\\" not in name


def _skill_files() -> dict[str, bytes]:
    root, files = bundled("skills"), {}
    for skill in sorted(path.parent for path in root.glob("*/SKILL.md")):
        for path in sorted(skill.rglob("[!.]*")):
            if path.is_file():
                files[path.relative_to(root).as_posix()] = path.read_bytes()
        files[f"{skill.name}/command.txt"] = os.fsencode(f"{shlex.join(own_command())}\n")
    return files
