"""API keys: read from the environment, and kept out of everything that is sent or written."""

import os

from visa_agent.base.errors import VisaError

KEY_VARIABLES = {"anthropic": "ANTHROPIC_API_KEY", "openai": "OPENAI_API_KEY"}

# Local servers take placeholders such as "ollama", and hiding those would garble ordinary text.
_SHORTEST_SECRET = 12


def find_key(vendor: str) -> str | None:
    variable = KEY_VARIABLES[vendor]
    key = os.environ.get(variable, "").strip()
    if not (key.isascii() and key.isprintable()):
        raise VisaError(f"{variable} holds a character that no key has. Copy the key again.")
    return key or None


def hide_keys(text: str) -> str:
    for variable in (*KEY_VARIABLES.values(), "ANTHROPIC_AUTH_TOKEN"):
        key = os.environ.get(variable, "").strip()
        if len(key) >= _SHORTEST_SECRET:
            text = text.replace(key, f"[{variable}]")
    return text
