"""A body that costs the square of the population may be replaced, by one that runs the same."""

import pytest

from tests.toys import Fn, Kind, Toy, step
from visa_agent.sandbox import Sandbox

SCAN = "self.company = sum(1 for o in self.model.crabs if o.x == self.x and o.y == self.y)"
BEACH = Toy(
    [Kind("Crab", ["x", "y", "company: int = 0"], placement="located", sees=["Crab.x", "Crab.y"])],
    [Fn("Crab.look", SCAN, ["company"])],
    [step("Random-order", "f1")],
    {"company": "sum(c.company for c in Crab)"},
    setup="for n in range(310):\n    model.create_crab(x=model.draw.below(9), y=n % 9)",
    ticks=1,
    extras={"space": {"kind": "grid", "width": "9", "height": "9"}},
)


@pytest.mark.parametrize(("slip", "adopted"), [("", True), (" - 1", False)])
def test_a_faster_body_is_used_only_if_its_runs_are_the_same(slip, adopted, tmp_path, monkeypatch):
    faster = f"self.company = self.model.crabs.count_at(self.x, self.y){slip}"
    offer = {"bodies": [{"function": "f1", "code": faster}]}
    source = BEACH.build(tmp_path, repairs=[offer]).project / "agents/crab.py"
    assert "f1 goes through all of about 310 agents" in BEACH.provider.requests[-1].user
    assert (faster in source.read_text()) == adopted

    monkeypatch.delattr(Sandbox, "run")
    monkeypatch.delattr(Sandbox, "start")
    monkeypatch.setattr("tests.toys.open_sandbox", Sandbox)
    BEACH.build(tmp_path)
    assert BEACH.provider.requests == [], "resuming asks nothing and runs nothing"
    assert (faster in source.read_text()) == adopted
