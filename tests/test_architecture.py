import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "visa_agent"
BASE = {"errors", "files", "decoding", "bundled"}


def imported_by(files):
    names = set()
    for node in (node for file in files for node in ast.walk(ast.parse(file.read_text()))):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            names |= {f"{node.module}.{alias.name}" for alias in node.names}
    return {name.split(".")[1] for name in names if name.startswith("visa_agent.")}


@pytest.mark.parametrize(
    ("package", "allowed"),
    [
        ("runtime", set()),
        ("scoring", set()),
        ("spec", BASE | {"spec"}),
        ("rules", BASE | {"spec", "rules"}),
    ],
)
def test_imports_point_one_way(package, allowed):
    assert imported_by((PACKAGE / package).rglob("*.py")) <= allowed


def test_nothing_imports_the_commands():
    files = [file for file in PACKAGE.rglob("*.py") if "cli" not in file.relative_to(PACKAGE).parts]
    assert "cli" not in imported_by(file for file in files if file.name != "__main__.py")
