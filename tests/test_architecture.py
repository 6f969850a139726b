import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "visa_agent"
# From the top down. A part imports only from the layers below its own.
LAYERS = [
    ["__main__"],
    ["cli"],
    ["mcp_server", "assistants", "bench"],
    ["api"],
    ["commands"],
    ["pipeline"],
    ["explaining"],
    ["report"],
    ["explanation", "world"],
    ["validation", "originals"],
    ["comparison", "variants"],
    ["authoring", "codegen"],
    ["experiments"],
    ["targets"],
    ["plan", "spec_files"],
    ["sources", "llm", "sandbox", "rules"],
    ["spec", "datafiles"],
    ["runtime", "scoring"],
    ["base"],
]
DEPTH = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}
COPIED_INTO_PROJECTS = ("runtime", "scoring")
PARTS = sorted(
    {path.relative_to(PACKAGE).parts[0].removesuffix(".py") for path in PACKAGE.rglob("*.py")}
    - {"__init__"}
)


def imported_by(part):
    names = set()
    for file in [*PACKAGE.glob(f"{part}.py"), *(PACKAGE / part).rglob("*.py")]:
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                names |= {f"{node.module}.{alias.name}" for alias in node.names}
    return {name.split(".")[1] for name in names if name.startswith("visa_agent.")}


@pytest.mark.parametrize("part", PARTS)
def test_imports_point_down(part):
    others = imported_by(part) - {part, "__version__"}
    assert {other for other in others if DEPTH[other] <= DEPTH[part]} == set()


@pytest.mark.parametrize("part", COPIED_INTO_PROJECTS)
def test_what_projects_carry_imports_nothing_of_ours(part):
    assert imported_by(part) == set()
