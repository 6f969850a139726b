"""Conditions on cells are answered from indexes, with the records that passes over them give."""

import ast
import shutil

import pytest

from tests.toys import Fn, Kind, Toy, records, step
from visa_agent.targets.python import compiler
from visa_agent.targets.python.compilable import NotCompilable, read_sources
from visa_agent.targets.python.native.cell_indexes import index_cells

NEAR = "self.model.plots.around(self.x, self.y, self.model.space.moore(1, centre=False))"
HEATH = Toy(
    [
        Kind(
            "Plot",
            ["x", "y", "state: str = 'green'", "heat: float = uniform(0, 1)", "seen: int = 0"],
            ["kindling: float = 0.93"],
            placement="cells",
            groups={"green": "state == 'green'"},
            sees=["Plot.state", "Plot.heat"],
        )
    ],
    [
        # In a Sequential Step this lights plots whose turn is still to come.
        Fn(
            "Plot.spark",
            f"self.draw.choice({NEAR}).set_heat(self.draw.uniform(0.8, 1))\n"
            "self.state, self.heat = 'alight', 0.0\n"
            "self.seen = len([p for p in self.model.plots if p.state == 'alight'])",
            ["state", "heat", "seen"],
            ["Plot.heat"],
        ),
        Fn(
            "Plot.burn",
            f"for other in {NEAR}:\n    other.add_heat(0.04)\n"
            "self.state = 'ash' if any(p.state == 'ash' for p in self.model.plots) else 'green'\n"
            "if self.model.t % 3 == 0:\n    self.state = 'ash'",
            ["state"],
            ["Plot.heat"],
        ),
    ],
    [
        step("Sequential", {"function": "f1", "condition": "heat > kindling and state != 'ash'"}),
        step("Synchronous", {"function": "f2", "condition": "state == 'alight' and chance(0.6)"}),
    ],
    {
        "alight": "count(p.state == 'alight' for p in Plot)",
        "warm": "count(p.heat * 2 > kindling and not p.state in ['ash'] for p in Plot)",
        "whole": "all(p.state != 'ash' for p in Plot)",
        "seen": "[p.seen for p in Plot]",
        "heats": "[p.heat for p in Plot]",
    },
    ticks=25,
    extras={"space": {"kind": "grid", "width": "13", "height": "11"}},
)


def test_indexed_cells_give_the_interpreters_records(tmp_path):
    try:
        compiler.c_compiler()
    except NotCompilable as absent:
        pytest.skip(str(absent))
    folder = HEATH.build(tmp_path)
    sources = read_sources(folder.project)
    trees = {name[:-3].replace("/", "."): ast.parse(text) for name, text in sources.items()}
    index_cells(trees)
    rewritten = {name: ast.unparse(trees[name]) for name in ("model", "collectors", "agents.plot")}
    assert all("plots.all():" not in rewritten[name] for name in rewritten)
    assert [rewritten[name].count("_indexed_count") for name in list(rewritten)[1:]] == [3, 2]

    interpreted = records(folder, seeds=3, compile="never")
    assert len(set(interpreted[0]["series"]["alight"]["values"])) > 3
    shutil.rmtree(folder.runs)
    assert records(folder, seeds=3, compile="always") == interpreted
    assert folder.recall("engine") == "compiled (C)"
