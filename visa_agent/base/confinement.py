"""Where a path that is written inside a file may lead. The MCP tools keep to their workspace."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_ROOT: ContextVar[Path | None] = ContextVar("confinement", default=None)


@contextmanager
def confined_to(root: Path) -> Iterator[None]:
    token = _ROOT.set(root)
    try:
        yield
    finally:
        _ROOT.reset(token)


def may_follow(real_path: Path) -> bool:
    root = _ROOT.get()
    return root is None or real_path.is_relative_to(root)
