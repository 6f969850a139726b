"""How a project defines what it records, so that a criterion that restates it can be spotted."""

import ast
from collections import Counter
from pathlib import Path

from visa_agent.base.decoding import read_text
from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE
from visa_agent.plan.model import AgentPlan, Plan
from visa_agent.scoring.syntax import ExpressionError, parse
from visa_agent.targets import Target


class _Flatten(ast.NodeTransformer):
    """`Class.variable` becomes one name, which can then have a definition of its own."""

    def __init__(self, classes: dict[str, str], local_prefix: str = "") -> None:
        self._classes = classes
        self._local_prefix = local_prefix

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if isinstance(node.value, ast.Name) and node.value.id in self._classes:
            return ast.Name(f"{self._classes[node.value.id]}_{node.attr}")
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        if not self._local_prefix:
            return self.generic_visit(node)
        # What a body calls is opaque, but the size of a population is a name that plans use too.
        counted = ast.unparse(node).removeprefix("len(self.model.").removesuffix(")")
        if counted in self._classes:
            return ast.parse(f"len({self._classes[counted]})", mode="eval").body
        return ast.Name(f"{self._local_prefix}_line_{node.lineno}_{node.col_offset}")

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return ast.Name(f"{self._local_prefix}_{node.id}") if self._local_prefix else node


def definitions(plan: Plan, project: Path, target: Target) -> dict[str, str]:
    classes = {agent.class_name: agent.class_name for agent in plan.agents}
    found: dict[str, str] = {}
    for measure in (*plan.outputs, *plan.observations):
        try:
            found[measure.name] = ast.unparse(_Flatten(classes).visit(parse(measure.expression)))
        except ExpressionError:
            continue
    for agent in plan.agents:
        if any(f"{agent.class_name}_" in text for text in found.values()):
            found |= _assignments(plan, agent, project, target)
    return found


def _assignments(plan: Plan, agent: AgentPlan, project: Path, target: Target) -> dict[str, str]:
    """Whatever the agent's functions set in exactly one place, unconditionally."""
    path = project / target.agent_file(agent)
    try:
        tree = target.outline("" if path.is_symlink() else read_text(path, MEGABYTE), plan, agent)
    except (VisaError, ValueError):
        return {}
    classes = {"self": agent.class_name} | {one.collection: one.class_name for one in plan.agents}
    found: dict[str, str] = {}
    writes: Counter[str] = Counter()
    for method in ast.walk(tree):
        if isinstance(method, ast.FunctionDef) and method.name != "__init__":
            flatten = _Flatten(classes, method.name)
            for node in ast.walk(method):
                if isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Store):
                    writes[ast.unparse(flatten.visit(node))] += 1
            for statement in method.body:
                match statement:
                    case ast.Assign([left], value) | ast.AnnAssign(left, _, ast.expr() as value):
                        found[ast.unparse(flatten.visit(left))] = ast.unparse(flatten.visit(value))
    return {name: text for name, text in found.items() if writes[name] == 1}
