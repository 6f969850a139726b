"""Small models written tersely, and expanded into a spec, a plan and scripted bodies."""

import ast
import re
from contextlib import suppress
from dataclasses import dataclass, field

from tests.scripted import ScriptedProvider
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.codegen.existing_spec import adopt
from visa_agent.codegen.stage import CodeOptions, generate_code
from visa_agent.experiments.batch import Batch, run_batch
from visa_agent.experiments.store import read_record
from visa_agent.llm import Conversation
from visa_agent.plan.names import snake_case
from visa_agent.sandbox import Limits, open_sandbox
from visa_agent.spec.model import Spec
from visa_agent.targets import open_target


@dataclass
class Kind:
    """Each variable reads `name: type = value`; `x`, `y` and a network's name stand alone."""

    name: str
    variables: list[str] = field(default_factory=list)
    parameters: list[str] = field(default_factory=list)
    single: bool = False
    placement: str = "none"
    groups: dict[str, str] = field(default_factory=dict)
    lagged: list[str] = field(default_factory=list)
    sees: list[str] = field(default_factory=list)
    memberships: list[dict] = field(default_factory=list)

    @property
    def collection(self):
        return snake_case(self.name) + ("" if self.single else "s")


@dataclass
class Fn:
    """`name` is `Owner.function`; what it affects is written `Owner.variable`."""

    name: str
    python: str = ""
    writes: list[str] = field(default_factory=list)
    affects: list[str] = field(default_factory=list)
    creates: list[str] = field(default_factory=list)
    removes: list[str] = field(default_factory=list)
    plan: dict = field(default_factory=dict)
    java: str = ""

    @property
    def owner(self):
        return self.name.split(".")[0]


def step(mode, *rows, **options):
    """A row is an f-ID, or a dict with its condition or delay too."""
    rows = [{"function": row} if isinstance(row, str) else row for row in rows]
    return {"mode": mode, "rows": rows, **options}


def _declared(text):
    return re.fullmatch(r"(\w+)(?:: ([^=]+?))?(?: = (.+))?", text).groups("")


@dataclass
class Toy:
    kinds: list[Kind]
    functions: list[Fn]
    steps: list[dict]
    outputs: dict[str, str]
    setup: str = ""
    ticks: int = 1
    extras: dict = field(default_factory=dict)
    """Further entries of the plan."""
    frequencies: dict[str, int] = field(default_factory=dict)
    java_setup: str = ""
    helpers: list[Fn] = field(default_factory=list)

    def _numbered(self):
        return [(f"f{number}", one) for number, one in enumerate(self.functions, 1)]

    def _writers(self, kind, name):
        return [
            key
            for key, one in self._numbered()
            if (one.owner == kind.name and name in one.writes)
            or f"{kind.name}.{name}" in one.affects
        ]

    def _symbol(self, kind, name):
        if any(_declared(text)[0] == name for text in kind.parameters):
            return name
        return f"{name}_{{i,t}}" if self._writers(kind, name) else f"{name}_i"

    def _variables(self, kind):
        return [_declared(text) for text in kind.parameters + kind.variables]

    def spec(self):
        rows = [(kind, *parts) for kind in self.kinds for parts in self._variables(kind)]
        scheduled = [(n, s, row) for n, s in enumerate(self.steps, 1) for row in s["rows"]]
        in_steps = [row["function"] for *_, row in scheduled]
        scheduled += [
            (0, {"mode": "Sequential"}, {"function": key})
            for key, _ in self._numbered()
            if key not in in_steps
        ]
        owners = {key: one.owner for key, one in self._numbered()}
        plan = self.plan()
        return Spec.model_validate(
            {
                "title": "Toy",
                "agents": [self._agent_row(kind) for kind in self.kinds],
                "variables": [self._variable_row(kind, name) for kind, name, *_ in rows],
                "sensing": [self._sensing_row(k) for k in self.kinds if k.name in owners.values()],
                "functions": [self._function_row(key, one) for key, one in self._numbered()],
                "data": [
                    {"id": one["id"], "title": one["name"], "availability": "Open"}
                    for one in plan.get("datasets", [])
                ],
                "inputs": [
                    {
                        "agent": kind.name,
                        "symbol": self._symbol(kind, name),
                        "value": value or "set up",
                        "data_source": "Author",
                    }
                    for kind, name, _, value in rows
                    if not self._writers(kind, name)
                ],
                "outputs": [
                    {"symbol": one["symbol"], "indicator": one["name"], "formula": _formula(one)}
                    for one in plan["outputs"]
                ],
                "schedule": [
                    {
                        "step": str(number),
                        "agent": owners[row["function"]],
                        "id": row["function"],
                        "mode": entry["mode"],
                    }
                    for number, entry, row in scheduled
                ],
                "termination": [{"id": one["id"], "indicator": "$t$"} for one in plan["stops"]],
                "validation": [
                    {
                        "id": one["id"],
                        "object": plan["outputs"][0]["symbol"],
                        "quantities": plan["outputs"][0]["symbol"],
                        "benchmark_kind": "Theoretical",
                    }
                    for one in plan["criteria"]
                ],
            }
        )

    def _agent_row(self, kind):
        varies = any(kind.name in one.creates + one.removes for one in self.functions)
        active = any(one.owner == kind.name for one in self.functions)
        return {
            "name": kind.name,
            "category": "Decision-maker" if active else "Passive",
            "quantity": "$N = 1$" if kind.single else "$n$" if varies else "$N$ (fixed)",
        }

    def _variable_row(self, kind, name):
        symbol, writers = self._symbol(kind, name), self._writers(kind, name)
        exogenous = "Exog.-homo." if symbol == name else "Exog.-hetero."
        return {
            "agent": kind.name,
            "name": name,
            "symbol": symbol,
            "type": "Endog." if writers else exogenous,
            "value": ", ".join(writers) or "Input",
        }

    def _sensing_row(self, kind):
        seen = [text.split(".") for text in kind.sees]
        cells = {k.name: [name for owner, name in seen if owner == k.name] for k in self.kinds}
        return {
            "observer": kind.name,
            "cells": [{"observed": k, "variables": ", ".join(v) or "∅"} for k, v in cells.items()],
        }

    def _function_row(self, key, one):
        effects = ["{1}_j ({0})".format(*text.split(".")) for text in one.affects]
        effects += [f"Create {name}" for name in one.creates]
        effects += [f"Remove {name}" for name in one.removes]
        return {
            "agent": one.owner,
            "id": key,
            "name": one.name.split(".")[1],
            "method": "Rule",
            "decision_basis": "---",
            "self_update": ", ".join(one.writes) or "---",
            "external_effect": "; ".join(effects) or "---",
        }

    def plan(self):
        return {
            "agents": [self._agent_plan(kind) for kind in self.kinds],
            "functions": [
                {"id": key, "name": one.name.split(".")[1], **one.plan}
                for key, one in self._numbered()
            ],
            "helpers": [{"name": one.name, "purpose": "---", **one.plan} for one in self.helpers],
            "steps": [{"step": str(n), **entry} for n, entry in enumerate(self.steps, 1)],
            "outputs": [
                {
                    "symbol": f"out{name}_t",
                    "name": name,
                    "expression": expression,
                    "frequency": self.frequencies.get(name, 1),
                }
                for name, expression in self.outputs.items()
            ],
            "stops": [{"id": "c1", "condition": f"t >= {self.ticks}"}],
            "criteria": [{"id": "v1", "manual": "The test judges it."}],
            **self.extras,
        }

    def _agent_plan(self, kind):
        return {
            "agent": kind.name,
            "class_name": kind.name,
            "collection": kind.collection,
            "placement": kind.placement,
            "variables": [
                {
                    "symbol": self._symbol(kind, name),
                    "name": name,
                    "type": type_,
                    "value": value,
                    "role": "state" if type_ else name if name in ("x", "y") else "network",
                    "lagged": name in kind.lagged,
                }
                for name, type_, value in self._variables(kind)
            ],
            "groups": [{"name": name, "where": where} for name, where in kind.groups.items()],
            "memberships": kind.memberships,
        }

    def bodies(self, language="python"):
        hooked = [key for hook in self.extras.get("hooks", []) for key in hook["functions"]]
        code = {"setup": self.java_setup if language == "java" else self.setup}
        code |= {key: getattr(one, language) for key, one in self._numbered() if key not in hooked}
        code |= {one.name: getattr(one, language) for one in self.helpers}
        return {"bodies": [{"function": key, "code": text} for key, text in code.items()]}

    def generate(self, root, target="python", repairs=(), **options):
        """Take it through the whole code stage, with scripted replies."""
        folder, target = RunFolder(root / "run"), open_target(target)
        self.provider = ScriptedProvider([self.plan(), self.bodies(target.language), *repairs])
        if not folder.spec.exists():
            adopt(self.spec(), root / "toy.md", folder)
        conversation = Conversation(self.provider, folder, Progress())
        options = CodeOptions(target, **{"rounds": len(repairs), **options})
        return generate_code(folder, options, conversation, open_sandbox(), Progress())

    def build(self, root, target="python", **options):
        outcome = self.generate(root, target, **options)
        assert not outcome.faults, outcome.summary()
        return outcome.folder

    def run(self, root, target="python", **batch):
        """Each output's values in one run."""
        return series(self.build(root, target), **batch)[0]


def _formula(output):
    """A stand-in. It states any number that scales or shifts the output, as a plan may add none."""
    with suppress(SyntaxError, ValueError):
        tree = ast.parse(output["expression"], mode="eval").body
        for side in (tree.left, tree.right) if isinstance(tree, ast.BinOp) else ():
            if isinstance(side, ast.Constant) and isinstance(side.value, int | float):
                return f"${side.value} t$"
    return "$t$"


def records(folder, seeds=1, **batch):
    batch = Batch(range(1, seeds + 1), **batch)
    paths = run_batch(folder, batch, open_sandbox(), Limits(), Progress())
    return [read_record(path) for path in paths]


def series(folder, **batch):
    return [
        {name: one["values"] for name, one in record["series"].items()}
        for record in records(folder, **batch)
    ]
