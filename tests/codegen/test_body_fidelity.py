"""A body must do what its T4 row declares, in either language."""

import pytest

from tests.recorded import RECORDINGS, recorded
from visa_agent.plan.fidelity import unexcused
from visa_agent.targets.fidelity import body_departures, unused_parts


def labels(name, language, function, old, new):
    model = recorded(name)
    bodies = dict(model.bodies[language])
    assert old in bodies[function]
    bodies[function] = bodies[function].replace(old, new)
    return [one.label for one in unexcused(body_departures(model.blueprint(), bodies, language))]


@pytest.mark.parametrize("name", RECORDINGS)
def test_no_recorded_body_departs(name):
    blueprint = recorded(name).blueprint()
    for language, bodies in recorded(name).bodies.items():
        assert body_departures(blueprint, bodies, language) == []
        assert list(unused_parts(blueprint, bodies, language)) == []


@pytest.mark.parametrize(
    ("name", "language", "function", "old", "new", "label"),
    [
        ("rebellion", "python", "f2", "self.threshold", "0.1", "threshold"),
        ("rebellion", "python", "f2", "self.threshold", "0 * self.threshold", "threshold"),
        ("rebellion", "python", "f2", "self.threshold", "0.1  # self.threshold", "threshold"),
        ("rebellion", "python", "f2", "self.risk_aversion", "0.5", "risk_aversion"),
        ("rebellion", "python", "f4", "self.move_to(suspect.x, suspect.y)", "pass", "the position"),
        ("rebellion", "python", "f4", "suspect.set_is_active(False)", "pass", "is_active"),
        ("rebellion", "python", "f4", "is not None", "is not None and False", "jail_term"),
        ("rebellion", "python", "f5", "self.jail_term -= 1", "self.jail_term -= 0", "jail_term"),
        ("rebellion", "python", "f5", "self.jail_term", "return\nself.jail_term", "jail_term"),
        ("rebellion", "java", "f2", "this.threshold", "0.1", "threshold"),
        ("rebellion", "java", "f4", "suspect.setIsActive(false);", "", "is_active"),
        ("rebellion", "java", "f4", "(suspect != null)", "(false)", "jail_term"),
        ("wolf-sheep", "python", "f6", "prey.remove()", "self.remove()", "remove Sheep"),
        ("wolf-sheep", "python", "f3", "self.remove()", "pass", "remove Sheep"),
        ("wolf-sheep", "python", "f4", "self.model.create_sheep", "dict", "create Sheep"),
        ("wolf-sheep", "python", "f4", "self.energy /= 2", "self.energy /= 3", "2"),
        (
            "wolf-sheep",
            "python",
            "f4",
            "self.draw.uniform(0, 100)",
            "self.draw.chance(self.sheep_reproduce_percent)",
            "chance(sheep_reproduce_percent)",
        ),
        ("wolf-sheep", "java", "f6", ".remove()", ".toString()", "remove Sheep"),
    ],
)
def test_a_body_that_does_less_departs(name, language, function, old, new, label):
    assert f"{function}: {label}" in labels(name, language, function, old, new)


@pytest.mark.parametrize(
    ("language", "me", "mark"), [("python", "self", "#"), ("java", "this", "//")]
)
def test_a_comment_can_state_an_exception(language, me, mark):
    excused = f"0.1\n{mark} Exception [f2: threshold]: it never varies in the source.\n"
    assert labels("rebellion", language, "f2", f"{me}.threshold", excused) == []


def test_a_parameter_that_nothing_reads_is_named():
    model = recorded("rebellion")
    bodies = {
        k: code.replace("self.threshold", "0.1") for k, code in model.bodies["python"].items()
    }
    (warning,) = unused_parts(model.blueprint(), bodies, "python")
    assert "threshold changes nothing" in warning
