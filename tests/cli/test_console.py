"""Progress in a log."""

from visa_agent.cli import console


def test_a_log_is_told_the_time_left_now_and_then(capsys, monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(console, "monotonic", lambda: clock[0])
    with console.terminal_progress() as progress:
        progress.stage("Running")
        for clock[0] in range(400):
            progress.advance(clock[0], 400)
    first, second, *later = capsys.readouterr().err.splitlines()
    assert (first, second) == ("Running ...", "  2% done, about 6 min left")
    assert 5 < len(later) < 20 and later[-1].endswith(" s left")
