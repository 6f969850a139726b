"""One attempt at a task whose description is exact, scored against its reference."""

from visa_agent.base.errors import VisaError
from visa_agent.bench import arms
from visa_agent.bench.attempt import UNSCORED, Attempt
from visa_agent.bench.reference_scoring import Referee, Test

_ARMS = {"visa": arms.through_a_spec, "direct": arms.straight_to_a_program}


def attempt_once(setting: arms.Setting, attempt: Attempt, referee: Referee) -> None:
    try:
        runs = _ARMS[attempt.arm](setting, attempt)
    except UNSCORED:
        raise
    except VisaError as error:
        runs, attempt.failure = [], str(error)
    attempt.runs = bool(runs)
    if expected := setting.task.settings.reference.blocked_by:
        attempt.tests = [_names(one, attempt.blocked_by) for one in expected]
    elif runs:
        attempt.tests = referee.tests(setting.task, runs)
    failed = [f"{test.what}: {test.found}" for test in attempt.tests if not test.holds]
    attempt.agrees = bool(attempt.tests) and not failed
    if attempt.agrees or attempt.runs:
        attempt.failure = "; ".join(failed)
    elif not attempt.failure:
        attempt.failure = "; ".join(failed) or f"blocked by {', '.join(attempt.blocked_by)}"


def _names(dependency: str, named: list[str]) -> Test:
    holds = any(dependency.casefold() in name.casefold() for name in named)
    return Test(f"blocked by {dependency}", holds, ", ".join(named) or "not blocked")
