"""Our entry in an assistant's settings. An edit counts only if all else reads back the same."""

import codecs
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tomlkit.exceptions import TOMLKitError

from visa_agent.assistants import json_text, toml_text
from visa_agent.assistants.catalogue import Config
from visa_agent.base.errors import VisaError

SERVER = "visa-agent"
_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}


class ConfigFile:
    def __init__(self, config: Config, path: Path, content: bytes) -> None:
        self._config, self._path = config, path
        self._form = toml_text if path.suffix == ".toml" else json_text
        # Not `decode_text`: the file is written back, so every byte has to survive.
        self._mark = next((mark for mark in _MARKS if content.startswith(mark)), b"")
        self._encoding = _MARKS.get(self._mark, "utf-8")
        try:
            self._text = content[len(self._mark) :].decode(self._encoding, "surrogateescape")
            settings = self._settings()
        except (ValueError, RecursionError) as error:
            raise self._refusal(f"cannot be parsed ({error})") from None
        if not isinstance(settings, dict):
            raise self._refusal("does not hold an object of settings")
        if not isinstance(settings.get(config.section, {}), dict):
            raise self._refusal(f"has a {config.section} that is not a table of servers")
        self.has_section = config.section in settings

    @property
    def content(self) -> bytes:
        return self._mark + self._text.encode(self._encoding, "surrogateescape")

    @property
    def entry(self) -> Any:
        return self._settings().get(self._config.section, {}).get(SERVER)

    @property
    def is_blank(self) -> bool:
        return self._text.strip() in ("", "{}")

    def add(self, entry: dict[str, Any]) -> None:
        section = self._config.section
        if self.has_section or self._form is toml_text:
            self._edit(lambda: self._form.put(self._text, [section, SERVER], entry), entry)
        else:
            self._edit(lambda: self._form.put(self._text, [section], {SERVER: entry}), entry)

    def update(self, key: str, value: object) -> None:
        keys = [self._config.section, SERVER, key]
        self._edit(lambda: self._form.put(self._text, keys, value), self.entry | {key: value})

    def remove(self, empty_section_too: bool) -> None:
        section = self._config.section
        self._edit(lambda: self._form.delete(self._text, [section, SERVER]), None)
        if empty_section_too and self._form is json_text and not self._settings()[section]:
            self._edit(lambda: self._form.delete(self._text, [section]), None)

    def _settings(self) -> Any:
        return self._form.parse(self._text, self._config.comments)

    def _others(self) -> str:
        settings = self._settings()
        settings.setdefault(self._config.section, {}).pop(SERVER, None)
        return json.dumps(settings, sort_keys=True, default=str)

    def _edit(self, edited: Callable[[], str], expected: object) -> None:
        others = self._others()
        try:
            self._text = edited()
            if self.entry != expected or self._others() != others:
                raise ValueError("other settings would change")
        except (ValueError, TOMLKitError) as error:
            raise self._refusal(f"cannot be edited safely ({error})") from None

    def _refusal(self, cause: str) -> VisaError:
        return VisaError(
            f"{self._path} {cause}. Nothing was changed; mend the file and run the command again."
        )
