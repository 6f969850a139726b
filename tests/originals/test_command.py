"""`--against FOLDER --command ...`."""

import json

import pytest

from visa_agent.base.progress import Progress
from visa_agent.comparison.alignment.options import Budget
from visa_agent.mcp_server.arguments import tool_parameters
from visa_agent.originals.batches import Shelf, one_by_one, planned

FLOCK = """BEGIN {
    srand(seed); print "t,total_energy"
    for (t = 0; t <= 6; t++) { print t "," total + 0; for (i = 0; i < 10; i++) total += rand() < p }
}"""
RUN = "awk -v seed={seed} -v p=%s -f flock.awk"


@pytest.fixture
def original(tmp_path):
    (folder := tmp_path / "original").mkdir()
    (folder / "flock.awk").write_text(FLOCK)
    (folder / "out.csv").write_text("t,total_energy\n0,99\n")
    return folder


def test_a_printed_table_gives_a_verdict(cli, folder, validate, verdict, original):
    finished = validate(original, "--command", RUN % 0.5, budget=100)
    assert verdict() == "equivalent" and "50 times" in finished.out
    another = ("--against", original, "--command", RUN % 0.9, "--budget", 40)
    cli("explain", folder.root, "--no-model", "--compile", "never", *another)
    assert json.loads(folder.explanation.read_text())["before"]["status"] == "different"


def test_a_flaw_in_an_added_run_withholds_equivalence(validate, verdict, original):
    late = one_by_one(31)[-1].seeds[0]
    command = f"{RUN % 0.5} | if [ {{seed}} = {late} ]; then sed '1s/$/,z/;1!s/$/,1/'; else cat; fi"
    finished = validate(original, "--command", command, budget=64)
    assert verdict() == "inconclusive" and f"seed-{late}.csv" in finished.out


def test_every_setting_has_30_runs_before_any_has_more():
    few, more = [*planned(3, 10)], [*planned(3, 100)]
    assert more[: len(few)] == few and sum(len(batch.seeds) for batch in few) == 90
    assert len({seed for batch in more for seed in batch.seeds}) == 300


@pytest.mark.parametrize("target", ["out.csv; echo done", "{output}"])
def test_a_written_table_is_found_and_the_users_own_is_kept(target, validate, verdict, original):
    finished = validate(original, "--command", f"{RUN % 0.9} > {target}", budget=20)
    assert verdict() == "different" and "--command" in finished.out
    assert (original / "out.csv").read_text().endswith("0,99\n")


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("echo out of cheese >&2; exit 4", "out of cheese"),
        ("true", "printed and wrote no table"),
        ("echo all went well", "output is unusable"),
        ("touch a.csv b.csv", "wrote a.csv, b.csv"),
        ("cat {private}", "failed with seed"),
        ("cat .env", "failed with seed"),
        ("ln -s {private} {output}", "not a plain file"),
    ],
)
def test_a_command_that_gives_no_table_is_explained(command, said, validate, original, tmp_path):
    for path in (private := tmp_path / "private.csv", original / ".env"):
        path.write_text("t,total_energy\n0,0\n1,5\n")
    finished = validate(original, "--command", command.replace("{private}", str(private)))
    assert finished.code == 2 and said in " ".join(finished.err.split())


def test_an_assistant_cannot_widen_the_sandbox():
    for command in ("validate", "explain", "reproduce"):
        offered = {one.name for one in tool_parameters(command)}
        assert "command" in offered and not {"readable", "unsafe_no_isolation"} & offered


def test_a_spent_budget_adds_no_runs_and_a_larger_one_keeps_the_old(tmp_path):
    made = []

    def fill(budget):
        make = lambda batch, _: made.append(batch) or b"1"  # noqa: E731
        return len(Shelf(tmp_path).fill(one_by_one(100), make, budget, 1, Progress()))

    assert [fill(Budget(seconds=1e-9)), fill(Budget(seconds=1e-9))] == [10, 10]
    assert [fill(Budget(runs=30)), fill(Budget(runs=24)), len(made)] == [15, 12, 15]
