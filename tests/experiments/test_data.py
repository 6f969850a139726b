"""T5 data sets, bound with --data."""

import json

from tests.toys import Fn, Kind, Toy, series, step


def columns(**types):
    return [{"name": n, "heading": n.title(), "type": kind} for n, kind in types.items()]


WEATHER = Toy(
    [
        Kind(
            "Pond",
            ["depth: float = start"],
            ["start: float = mean(r.depth for r in soundings)"],
            single=True,
        )
    ],
    [
        Fn(
            "Pond.fill",
            "self.depth += sum(r.rain for r in self.model.data.weather_at(self.model.t))",
            ["depth"],
        )
    ],
    [step("Sequential", "f1")],
    {"depth": "Pond.depth"},
    ticks=4,
    extras={
        "datasets": [
            {"id": "d1", "name": "soundings", "columns": columns(depth="float")},
            {
                "id": "d2",
                "name": "weather",
                "columns": columns(day="int", rain="float"),
                "time_column": "day",
            },
        ],
        "criteria": [
            {"id": "v1", "checks": [{"kind": "every_run", "value": "last(depth) > max(d1.depth)"}]}
        ],
    },
)


def test_a_model_is_blocked_until_its_data_is_bound(tmp_path, cli):
    folder = WEATHER.build(tmp_path)
    (verdict,) = json.loads(cli("validate", folder.root, "--format", "json").out)["criteria"]
    assert (verdict["status"], verdict["blocked_by"]) == ("blocked", ["d1", "d2"])
    assert "--data d1=FILE" in cli("run", folder.root).err

    static, dynamic = tmp_path / "soundings.json", tmp_path / "weather.csv"
    static.write_text('{"depth": [1, 3]}')
    dynamic.write_text("Météo\r\nDAY;Rain\r\n2;0,5\r\n4;10\r\n", encoding="utf-16")
    assert series(folder, data=[f"d1={static}", f"d2={dynamic}"]) == [{"depth": [2, 2, 2.5, 3, 13]}]
    assert "1 pass" in cli("validate", folder.root, "--seeds", 2).out

    dynamic.write_text("Day,Rain\n1,wet\n")
    refused = cli("run", folder.root, "--data", f"d2={dynamic}")
    assert refused.code == 2 and "line 2: Rain is 'wet'" in refused.err
    assert series(folder)[0]["depth"][-1] == 13
