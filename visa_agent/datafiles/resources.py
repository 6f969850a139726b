"""The files that a NetLogo 7 model carries inside it."""

import base64
import binascii
from xml.etree.ElementTree import Element

_TEXT = ("txt", "csv", "tsv")
_MEDIA = "png jpg jpeg gif bmp svg wav mp3 mp4 mov au aiff mid".split()


def resources(model: Element) -> dict[str, bytes]:
    """By file name, without pictures and sounds."""
    found = {}
    for resource in model.findall("resources/resource"):
        extension, text = resource.get("extension", "").lower(), resource.text or ""
        if extension not in _MEDIA:
            name = f"{resource.get('name', '')}.{extension}".rstrip(".")
            found[name] = text.encode() if extension in _TEXT else _decoded(text)
    return found


def _decoded(text: str) -> bytes:
    try:
        return base64.b64decode(text.strip().replace("\n", ""), validate=True)
    except (binascii.Error, ValueError):
        return text.encode()
