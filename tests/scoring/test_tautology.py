import pytest

from visa_agent.scoring import cannot_fail

DEFINITIONS = {
    "active": "count(c for c in Citizen if c.active)",
    "jailed": "count(c for c in Citizen if c.term > 0)",
    "quiet": "n - active - jailed",
    "calm": "count(c for c in Citizen if not c.active and c.term <= 0)",
    "passive": "count(p for p in Citizen if not p.active)",
    "free": "sum(1 for c in Citizen if c.term <= 0)",
    "everyone": "len(Citizen)",
    "conserved": "active + jailed + quiet == n",
    "rest": "len(Citizen) - self.active",
    "share": "active / len(Citizen)",
    "capped": "min(energy + gain, cap)",
    "stock": "stock + 1",
    "a": "rng.random()",
    "b": "rng.random()",
    "broken": "1 +",
}


def warning(value, kind="every_run", definitions=DEFINITIONS, **fields):
    return cannot_fail({"checks": [{"kind": kind, "value": value, **fields}]}, definitions)


@pytest.mark.parametrize(
    "value",
    [
        "all(active + jailed + quiet == n)",
        "all(conserved)",
        "last(conserved)",
        "count(not conserved) == 0",
        "not any(active + jailed + quiet != n)",
        "all(close(quiet + jailed, n - active, 0.001))",
        "max(abs(active + jailed + quiet - n)) < 1e-9",
        "last(active) + last(jailed) + last(quiet) == n",
        "close(mean(active) + mean(jailed) + mean(quiet), n)",
        "min(active + jailed + quiet) == n and max(active + jailed + quiet) == n",
        "all(active + passive == everyone)",
        "all(jailed + free == everyone)",
        "all(active + rest == everyone)",
        "min(active) >= 0",
        "all(0 <= calm <= everyone)",
        "all(0 <= share <= 1)",
        "max(capped) <= cap",
        "episodes(active > 50) >= 0",
        "last(active) > 5 or last(active) <= 5",
        "last(y) == 0 or last(y) > 0 or last(y) < 0",
        "all(y ** 2 >= 0)",
        "true",
    ],
)
def test_an_identity_is_found(value):
    assert "cannot fail" in warning(value)


@pytest.mark.parametrize(
    "value",
    [
        "all(active + jailed + calm == everyone)",
        "all(active + passive == n)",
        "all(active + quiet == n)",
        "all(quiet >= 0)",
        "min(active) > 0",
        "all(everyone == first(everyone))",
        "last(everyone) == first(everyone)",
        "max(active) == min(active)",
        "max(active) + max(jailed) + max(quiet) == n",
        "last(active) + first(jailed) + last(quiet) == n",
        "mean(y * z) == mean(y) * mean(z)",
        "mean(tail(y, 0.5)) == mean(y)",
        "min(capped) >= 0",
        "all(a == b)",
        "last(stock) > first(stock)",
        "all(broken == 1)",
        "all(diff(y) >= 0)",
        "close(probe, 0.99, 0.01)",
        "stopped_by == 'c1'",
        "not valid (",
    ],
)
def test_a_real_claim_is_left_alone(value):
    assert warning(value) is None


@pytest.mark.parametrize(
    ("kind", "value", "vacuous", "real"),
    [
        ("mean", "mean(active)", "x >= 0", "x > 0"),
        ("mean", "mean(y > 3)", "0 <= x <= 1", "0 <= x <= 0.9"),
        ("mean", "correlation(y, z)", "x >= -1", "x >= 0"),
        ("mean", "last(active + jailed + quiet)", "abs(x - n) < 1", "abs(x - 100) < 1"),
        ("share", "last(y) > 0", "x >= 0", "x > 0.5"),
        ("share", "last(y) > 0", "x > 0", "x < 0.5"),
        ("share", "all(conserved)", "x > 0.5", "x < 0.5"),
        ("contrast", "last(y)", "abs(x) >= 0", "abs(x) > 1"),
    ],
)
def test_bounds_that_exclude_nothing(kind, value, vacuous, real):
    assert "cannot fail" in warning(value, kind, passes_if=vacuous)
    assert warning(value, kind, passes_if=real) is None


def test_outcomes_that_accept_every_class():
    check = {"value": "'a' if last(y) > 0 else 'b'", "kind": "outcomes", "passes_if": "x > 0.5"}
    assert "every class" in warning(**check, against="['a', 'b']")
    assert warning(**check, against="'a'") is None
    assert warning(**check, against="'a' if n > 3 else 'b'") is None


def test_the_warning_names_the_definition():
    assert "`quiet = n - active - jailed`" in warning("all(conserved)")


@pytest.mark.parametrize("step", ["v{0} * v{0}", "(v{0} + w{0}) * (v{0} + 1)", "v{0} + v{0}"])
@pytest.mark.parametrize("start", ["y", "3"])
def test_definitions_that_explode_are_given_up(step, start):
    definitions = {"v0": start} | {f"v{i + 1}": step.format(i) for i in range(2000)}
    assert warning("last(v60) > last(z)", definitions=definitions) is None
    assert warning("last(v2000) > last(z)", definitions=definitions) is None
