"""The author skill's worked example, and ways to break it and to mend it."""

from visa_agent.authoring import author
from visa_agent.base.bundled import bundled
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.llm import Conversation
from visa_agent.sources import Source
from visa_agent.spec.formats import read_spec

REFERENCES = bundled("skills") / "visa-author" / "references"
SOURCE_PATH = REFERENCES / "example-source.md"
SOURCE = SOURCE_PATH.read_text(encoding="utf-8")


def park():
    return read_spec(REFERENCES / "example-spec.md")


def blind_park():
    """Visitors read the tiles' litter, and T3 does not let them."""
    spec = park()
    tile_cell(spec).variables = "$X_j, Y_j$"
    return spec


def tile_cell(spec):
    return next(cell for cell in spec.sensing[2].cells if cell.observed == "Tile")


def number_of(rows, **cells):
    return next(n for n, row in enumerate(rows, 1) if cells.items() <= row.model_dump().items())


def edit(action, table, row, reason="It is needed.", /, **cells):
    listed = [{"column": column, "text": text} for column, text in cells.items()]
    return {"action": action, "table": table, "row": row, "cells": listed, "reason": reason}


def patch(*edits):
    return {"edits": list(edits)}


GRANT = edit("set", "sensing", 3, "f3 counts littered tiles.", Tile="$X_j, Y_j, q_j$")
USELESS = edit("set", "functions", 4, method="Copying")


def run_author(root, provider, source=SOURCE, **options):
    folder = RunFolder(root)
    conversation = Conversation(provider, folder, Progress())
    return author(Source(source, []), folder, conversation, Progress(), **options)
