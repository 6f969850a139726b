"""Puts what the user said with --rename into an alignment, over whatever was there."""

from collections.abc import Mapping

from visa_agent.base.errors import VisaError
from visa_agent.base.plurals import listed
from visa_agent.comparison.alignment.checking import expression_problem
from visa_agent.comparison.alignment.matching import output_spellings, parameter_spellings
from visa_agent.comparison.alignment.model import Alignment, ScenarioUse
from visa_agent.comparison.alignment.our_model import OurModel
from visa_agent.comparison.alignment.spelling import Spellings, match_headings
from visa_agent.comparison.references import Reference, Role
from visa_agent.comparison.references.reading import ROLE_WORDS
from visa_agent.plan.model import Setting
from visa_agent.scoring.checks import names_in
from visa_agent.scoring.syntax import parse


def scenario_labels(reference: Reference) -> list[str]:
    return [str(one) for name in reference.named("scenario") for one in reference.levels(name)]


def from_the_reference(renames: Mapping[str, str], reference: Reference) -> dict[str, str]:
    """Each as the reference's name and ours, whichever way round it was given."""
    theirs = [*(column.name for column in reference.columns), *scenario_labels(reference)]
    found = {}
    for old, new in renames.items():
        if old not in theirs and (new not in theirs or new in ROLE_WORDS):
            raise VisaError(
                f"{reference.name} has no column or scenario `{old}`. It has: {listed(theirs, 20)}."
            )
        if old not in theirs:
            found[new] = old
        elif new not in ROLE_WORDS:
            found[old] = new
    return found


def renamed_roles(pairs: Mapping[str, str], reference: Reference, model: OurModel) -> Reference:
    """What a column is renamed to says whether it is a setting or an output."""
    roles: dict[str, Role] = {}
    for column in (column for column in reference.columns if column.name in pairs):
        ours = pairs[column.name]
        is_parameter = _named(ours, parameter_spellings(model)) and ours not in model.measures
        is_output = _named(ours, output_spellings(model)) or column.role != "setting"
        roles[column.name] = "setting" if is_parameter or not is_output else "output"
    return reference.with_roles(roles) if roles else reference


def with_renames(alignment: Alignment, pairs: Mapping[str, str], model: OurModel) -> Alignment:
    alignment = alignment.model_copy(deep=True)
    columns = {column.heading: column for column in alignment.columns}
    for theirs, ours in pairs.items():
        if theirs not in columns:
            scenarios = {name: Spellings([name]) for name in model.blueprint.scenarios}
            use = ScenarioUse(label=theirs, scenario=_required(ours, scenarios, "scenario"))
            alignment.scenarios = [
                *(one for one in alignment.scenarios if one.label != theirs),
                use,
            ]
        elif columns[theirs].role == "setting":
            name, given = (
                _required(ours, parameter_spellings(model), "parameter"),
                columns[theirs].name,
            )
            kept = [one for one in alignment.parameters if not _replaced(one, name, given)]
            alignment.parameters = [*kept, Setting(name=name, value=given)]
        else:
            columns[theirs].ours = _named(ours, output_spellings(model)) or ours
            names = model.observing(alignment.observations).names
            if problem := expression_problem(columns[theirs].ours, names):
                raise VisaError(f"--rename {theirs}={ours} does not fit our model: {problem}.")
    return alignment


def _replaced(setting: Setting, parameter: str, column: str) -> bool:
    return setting.name == parameter or names_in(parse(setting.value)) == [column]


def _named(text: str, ours: Mapping[str, Spellings]) -> str | None:
    if text in ours or any(sign in text for sign in "()+*/<>="):
        return text if text in ours else None
    match = match_headings([text], ours, frozenset()).get(text)
    return match.ours if match else None


def _required(text: str, ours: Mapping[str, Spellings], noun: str) -> str:
    if name := _named(text, ours):
        return name
    raise VisaError(f"--rename names `{text}`, but our model's {noun}s are: {listed(ours, 20)}.")
