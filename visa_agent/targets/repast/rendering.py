"""Lays the Java target's sources out as a Repast project, and adds what joins them to Repast."""

import ast
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from jinja2 import ChoiceLoader, Environment, FileSystemLoader

from visa_agent.plan.blueprint import Blueprint, Constant, Measure
from visa_agent.plan.types import BOOL, FLOAT, INT, STR
from visa_agent.targets import views
from visa_agent.targets.bodies import Body
from visa_agent.targets.java.naming import camel
from visa_agent.targets.java.rendering import TEMPLATES, Renderer, environment

SOURCE_FOLDER = "src/project/"
ADAPTER = "repast/"
UNSET = "from-scenario"
"""The value of a Repast parameter that leaves it to the scenario, or else to T6a."""

_TEMPLATES = Path(__file__).parent / "templates"
_ADAPTER_CLASSES = ("ModelBuilder", "Projections", "RunParameters", "Outputs", "Headless")
_SCENARIO_FILES = {
    "context.xml": "context.xml",
    "parameters.xml": "parameters.xml",
    "scenario.xml": "scenario.xml",
    "user_path.xml": "user_path.xml",
    "repast.simphony.dataLoader.engine.ClassNameDataLoaderAction_0.xml": "loader.xml",
    "repast.simphony.action.data_set_1.xml": "data_set.xml",
    "repast.simphony.action.file_sink_2.xml": "file_sink.xml",
}
_JAVA_TYPES = {INT: "int", FLOAT: "double", BOOL: "boolean", STR: "java.lang.String"}
_REPASTS_COLUMNS = ("tick", "run", "random_seed")
_NAME_LENGTH = 40


@dataclass(frozen=True)
class Parameter:
    name: str
    type: str
    value: str

    @property
    def converter(self) -> str:
        kind = "StringString" if self.type == _JAVA_TYPES[STR] else self.type.capitalize()
        return f"repast.simphony.parameter.StringConverterFactory${kind}Converter"


@dataclass(frozen=True)
class Output:
    measure: Measure

    @property
    def column(self) -> str:
        name = self.measure.name
        return f"{name}_output" if name in _REPASTS_COLUMNS else name

    @property
    def source_class(self) -> str:
        name = camel(self.measure.name)
        return f"{name[0].upper()}{name[1:]}Source"

    @property
    def is_number(self) -> bool:
        return self.measure.expression.type in (INT, FLOAT, BOOL)


def project_files(blueprint: Blueprint, bodies: dict[str, Body]) -> dict[str, str]:
    java, name = Renderer(blueprint, bodies, hosted=True), _project_name(blueprint)
    context = java.context | {
        "name": name,
        "sources": SOURCE_FOLDER,
        "unset": UNSET,
        "parameters": _parameters(blueprint),
        "outputs": [Output(measure) for measure in blueprint.measures if measure.row],
    }
    templates = {
        "README.md": "about.md",
        ".project": "eclipse/project",
        ".classpath": "eclipse/classpath",
        f"launchers/{name} Model.launch": "eclipse/model.launch",
        f"launchers/Batch {name} Model.launch": "eclipse/batch.launch",
        "MessageCenter.log4j.properties": "log4j.properties",
        "batch/batch_params.xml": "batch_params.xml",
        **{f"{name}.rs/{file}": f"scenario/{one}" for file, one in _SCENARIO_FILES.items()},
        **{f"{SOURCE_FOLDER}{ADAPTER}{one}.java": f"{one}.java" for one in _ADAPTER_CLASSES},
    }
    return {SOURCE_FOLDER + file: text for file, text in java.sources().items()} | {
        file: _environment().get_template(f"{template}.jinja").render(context)
        for file, template in templates.items()
    }


@cache
def _environment() -> Environment:
    loaders = [FileSystemLoader(folder) for folder in (_TEMPLATES, TEMPLATES)]
    return environment().overlay(loader=ChoiceLoader(loaders))


def _project_name(blueprint: Blueprint) -> str:
    words = re.findall(r"[A-Za-z0-9]+", blueprint.bound.spec.title or "")
    return "".join(word[0].upper() + word[1:] for word in words)[:_NAME_LENGTH] or "Model"


def _parameters(blueprint: Blueprint) -> list[Parameter]:
    """A plan's names have no capitals, so they cannot clash with the first four."""
    varied = {name for settings in blueprint.scenarios.values() for name in settings}
    return [
        Parameter("randomSeed", "int", "1"),
        Parameter("scenarioName", _JAVA_TYPES[STR], next(iter(blueprint.scenarios))),
        Parameter("stopAt", "int", "-1"),
        Parameter("dataFolder", _JAVA_TYPES[STR], "data"),
        *(_parameter(one, one.name in varied) for one in blueprint.parameters),
    ]


def _parameter(constant: Constant, varied: bool) -> Parameter:
    """Only a value that is the same in every run can be written down as the default."""
    if not varied and constant.type in _JAVA_TYPES and views.is_literal(constant.value):
        try:
            value = ast.literal_eval(constant.value.tree)
        except ValueError:
            value = None
        # Repast splits a default at its spaces into a list of choices.
        if value is not None and re.fullmatch(r"[\w.+-]+", text := str(value)):
            text = text.lower() if constant.type == BOOL else text
            return Parameter(constant.name, _JAVA_TYPES[constant.type], text)
    return Parameter(constant.name, _JAVA_TYPES[STR], UNSET)
