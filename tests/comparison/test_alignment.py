"""What code makes of a reference's columns, and what a language model may add."""

import json

import pytest

from tests.comparison.flocks import FLOCK, TICKS, behaviorspace, tidy
from tests.scripted import ScriptedProvider
from visa_agent.base.errors import VisaError
from visa_agent.base.files import write_json
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.codegen.existing_spec import adopt
from visa_agent.comparison.agreement import spread_out
from visa_agent.comparison.alignment import Against, align
from visa_agent.comparison.alignment.spelling import COUNTING, Spellings, match_headings
from visa_agent.llm import Conversation
from visa_agent.llm.provider import NobodyToAsk

TOTAL = {"total-energy": sum}


@pytest.fixture
def folder(tmp_path):
    """Aligning needs no code."""
    folder = RunFolder(tmp_path / "run")
    adopt(FLOCK.spec(), tmp_path / "toy.md", folder)
    write_json(folder.plan, {"format_version": 1, **FLOCK.plan()})
    return folder


def aligned(folder, path, replies=None, **options):
    provider = ScriptedProvider(replies or (lambda _: NobodyToAsk("")))
    conversation = Conversation(provider, folder, Progress())
    return align(folder, Against([path], **options), conversation, Progress()), provider


@pytest.mark.parametrize(
    ("heading", "ours"),
    [
        ("Mortality-Adult", "adult_mortality"),
        ("count wolves", "number_of_wolves"),
        ("K", "capacity"),
        ("k", None),
        ("mean energy", None),
        ("sick-to-well", None),
        ("prey / predators", None),
        ("size", None),
    ],
)
def test_names_match_only_where_they_mean_the_same(heading, ours):
    names = ["adult_mortality", "number_of_wolves", "energy", "well_to_sick", "predators_prey"]
    known = {name: Spellings([name]) for name in [*names, "total_size", "number_size"]}
    known["capacity"] = Spellings(["capacity"], "$K_t$")
    match = match_headings([heading], known, COUNTING).get(heading)
    assert (match and match.ours) == ours


def test_names_and_simple_reporters_need_no_model(folder, tmp_path):
    reporters = TOTAL | {"ticks": lambda _: TICKS, "count birds with [fed?]": lambda c: c[-1]}
    reporters["mean [energy] of turtles"] = lambda counts: sum(counts) / 10
    table = behaviorspace(tmp_path / "t.csv", "chance-feeding", [0.2, 0.8], reporters)
    found, provider = aligned(folder, table)
    assert not (provider.requests or found.unmatched or found.doubts)
    assert found.points[1].options == ("--set=feeding_chance=0.8", f"--steps={TICKS}")
    assert [one.expression for one in found.alignment.observations] == [
        "count(one.is_fed for one in Bird)",
        "mean(one.energy for one in Bird)",
    ]
    assert len({found.order(point, 1).seed for point in found.points}) == 2


def test_a_percentage_is_converted_and_said_to_be(folder, tmp_path):
    table = behaviorspace(
        tmp_path / "t.csv", "feeding-chance", [20, 57], TOTAL, 3, lambda p: p / 100
    )
    found, _ = aligned(folder, table)
    assert found.points[1].parameters == {"feeding_chance": "0.57"}
    assert "feeding-chance is taken to be a percentage." in found.notes


def test_a_varied_setting_that_is_unknown_stops_the_runs_until_the_user_says(folder, tmp_path):
    table = behaviorspace(tmp_path / "t.csv", "luck", [0.2, 0.8], TOTAL)
    found, _ = aligned(folder, table)
    assert found.unmatched == ["luck"]
    assert not found.points and "--rename COLUMN=PARAMETER" in found.doubts[0]
    for rename in ({"luck": "feeding_chance"}, {"feeding-chance": "luck"}):
        assert len(aligned(folder, table, rename=rename)[0].points) == 2
    (pooled,) = aligned(folder, table, ignore=["luck"])[0].points
    assert len(pooled.setting.runs) == 60


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"rename": {"nope": "total_energy"}}, "has no column or scenario `nope`"),
        ({"rename": {"luck": "nope"}}, "parameters are: feeding_chance, initial_birds"),
        ({"rename": {"total-energy": "energie"}}, "does not fit our model"),
        ({"ignore": ["nope"]}, "has no column or scenario `nope`"),
        ({"margin": ["nope=5"]}, "--margin names `nope`"),
        ({"budget": "soon"}, "--budget takes"),
    ],
)
def test_a_mistaken_option_is_refused(folder, tmp_path, options, words):
    with pytest.raises(VisaError, match=words):
        aligned(folder, behaviorspace(tmp_path / "t.csv", "luck", [0.2, 0.8], TOTAL), **options)


def proposal(value="odds / (1 + odds)", ours="last(total_energy) > 30", role="output"):
    return {
        "columns": [
            {"heading": "[run number]", "role": "run"},
            {"heading": "odds", "role": "setting", "name": "odds"},
            {"heading": "[step]", "role": "tick"},
            {"heading": "thrived", "role": role, "ours": ours},
        ],
        "parameters": [{"name": "feeding_chance", "value": value}],
        "scenarios": [{"label": "", "scenario": "default"}],
    }


@pytest.fixture
def odd_table(tmp_path):
    reporters = {"thrived": lambda counts: 987000 + sum(counts)}
    return behaviorspace(tmp_path / "t.csv", "odds", [1, 3], reporters, 5, lambda x: x / (1 + x))


def test_the_model_aligns_the_rest_and_sees_no_output_value(folder, odd_table):
    found, provider = aligned(folder, odd_table, [proposal()])
    assert found.points[1].parameters == {"feeding_chance": "0.75"}
    assert "9870" not in provider.requests[0].text and "x > 100" not in provider.requests[0].text
    again, provider = aligned(folder, odd_table)
    assert again.alignment == found.alignment and not provider.requests


@pytest.mark.parametrize(
    ("reply", "problem"),
    [
        (proposal(role="unused", ours=""), "Only the user may set a column aside"),
        (proposal(value="0.4"), "must come from a setting"),
        (proposal(value="'high' if odds > 1 else 'low'"), "type float"),
        (proposal(ours="42"), "nothing that a run records"),
        (proposal(ours="last(energy)"), "energy"),
    ],
)
def test_a_proposal_that_takes_a_liberty_is_sent_back(folder, odd_table, reply, problem):
    _, provider = aligned(folder, odd_table, [reply, proposal()])
    assert problem in provider.requests[1].correction


def edit(folder, **fields):
    folder.alignment.write_text(json.dumps(json.loads(folder.alignment.read_text()) | fields))


def test_an_edited_alignment_stands_and_outlives_another_reference(folder, tmp_path, odd_table):
    series = tidy(tmp_path / "series.csv", 3)
    aligned(folder, series)
    edit(folder, tick_offset=1, warm_up=2)
    for _ in range(2):
        found, _ = aligned(folder, series)
        assert "edited by the user" in found.origin[-1]
        assert found.points[0].steps == TICKS + 1
        assert found.theirs(found.points[0])[0].series["total_energy"].t[0] == 2
        assert aligned(folder, odd_table)[0].alignment.warm_up == 0


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"rows": "many"}, "not a valid alignment: rows"),
        ({"parameters": [{"name": "feeding_chanc", "value": "1"}]}, "did you mean"),
        ({"steps": "1 +"}, "steps: `1 \\+` is not an expression"),
        ({"observations": [{"name": "age", "expression": "len(Fish)"}]}, "Fish"),
    ],
)
def test_a_faulty_edit_is_named_and_kept(folder, tmp_path, fields, words):
    series = tidy(tmp_path / "series.csv", 3)
    aligned(folder, series)
    edit(folder, **fields)
    with pytest.raises(VisaError, match=words):
        aligned(folder, series)
    assert fields.items() <= json.loads(folder.alignment.read_text()).items()


@pytest.mark.parametrize(("column", "unmatched"), [("feeding_chance", []), ("", ["poor", "rich"])])
def test_unknown_scenarios_are_run_only_if_settings_say_what_they_are(
    folder, tmp_path, column, unmatched
):
    rows = [f"scenario,seed,t,total_energy,{column}"]
    for label, chance in (("poor", 0.2), ("rich", 0.8)):
        rows += [
            f"{label},{seed},{TICKS},{seed * chance},{chance if column else ''}"
            for seed in range(5)
        ]
    (tmp_path / "t.csv").write_text("\n".join(rows))
    found, _ = aligned(folder, tmp_path / "t.csv")
    assert (found.unmatched, len(found.points)) == (unmatched, 2 - len(unmatched))


def test_calendar_years_are_counted_from_the_set_up(folder, tmp_path):
    rows = [f"{1990 + t},{t * t}" for t in range(21)]
    (tmp_path / "t.csv").write_text("\n".join(["year,total energy", *rows]))
    found, _ = aligned(folder, tmp_path / "t.csv")
    assert (found.alignment.tick_offset, found.points[0].steps) == (-1990, 20)


def test_runs_that_stop_where_ours_cannot_are_a_doubt(folder, tmp_path):
    series = tidy(tmp_path / "series.csv")
    series.write_text("\n".join(series.read_text().splitlines()[:-3]))
    assert any("ended early" in doubt for doubt in aligned(folder, series)[0].doubts)


def test_a_few_settings_span_the_design(folder, tmp_path):
    levels = [at / 20 for at in range(21)]
    found, _ = aligned(
        folder, behaviorspace(tmp_path / "t.csv", "feeding-chance", levels, TOTAL, 2)
    )
    first = [point.values["feeding-chance"] for point in spread_out(found.points)[:5]]
    assert sorted(first) == [0, 0.25, 0.5, 0.75, 1]


def test_cited_figures_must_stand_on_their_lines(folder, tmp_path):
    paper = tmp_path / "paper.md"
    paper.write_text("# Birds\n\nOver 40 runs, the total energy was 30.2 (SD 3.9).\n")
    figure = {"output": "total energy", "mean": 30.2, "sd": 3.9, "n": 40, "lines": [3]}
    replies = [{"figures": [figure | {"mean": 31}]}, {"figures": [figure]}]
    with pytest.raises(VisaError, match="takes a language model"):
        aligned(folder, paper)
    found, provider = aligned(folder, paper, replies)
    assert "31, is not printed" in provider.requests[1].correction
    (cited,) = found.figures(found.points[0])
    assert (cited.mean, cited.sd, cited.n, found.unmatched) == (30.2, 3.9, 40, [])
