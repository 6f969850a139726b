import json
from dataclasses import replace

import pytest

from tests.llm.demo import Count, count
from tests.scripted import ScriptedProvider
from visa_agent.base.errors import VisaError
from visa_agent.llm import NoUsableReply, Reply

BAD, GOOD = {"wolves": -1, "bears": 1}, {"wolves": 2}


def test_a_broken_reply_goes_back_with_every_error(start):
    provider = ScriptedProvider([BAD, GOOD])
    assert count(start(provider)) == Count(wolves=2)
    first, second = provider.requests
    assert second.text.startswith(first.text)
    assert json.dumps(BAD) in second.correction
    assert "$.wolves: -1 is less than the minimum of 0" in second.correction
    assert "'bears' was unexpected" in second.correction


def test_problems_from_verify_go_back_without_the_folders_path(start, folder):
    provider = ScriptedProvider([{"wolves": 1}, GOOD])
    problem = f"{folder.project}/model.py needs a pair"
    reply = count(start(provider), verify=lambda reply: [problem] if reply.wolves < 2 else [])
    assert reply.wolves == 2
    assert "- project/model.py needs a pair" in provider.requests[1].correction
    assert str(folder.root) not in folder.transcript.read_text()


def test_a_reply_is_saved_before_it_is_used(start):
    def interrupt(reply):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        count(start(ScriptedProvider([GOOD])), verify=interrupt)
    resumed = start(ScriptedProvider([]))
    assert count(resumed).wolves == 2
    assert "reused from this run's transcript at no cost" in resumed.usage_summary()


def test_only_inputs_identify_a_request(start):
    class Reworded(Count):
        """A new description."""

    provider = ScriptedProvider([GOOD, {"wolves": 3}])
    count(start(provider), context={"hint": "Look closely."})
    assert "Look closely." in provider.requests[0].user
    assert start(provider).ask("demo/count", Reworded, inputs={"text": "Two wolves."}).wolves == 2
    assert count(start(provider), "Three wolves.").wolves == 3


def test_each_run_after_a_failure_gets_fresh_attempts(start):
    provider = ScriptedProvider([BAD] * 7 + [GOOD])
    for asked in (3, 6):
        with pytest.raises(NoUsableReply, match="in 3 attempts") as caught:
            count(start(provider))
        assert len(caught.value.problems) == 2
        assert len(provider.requests) == asked
    assert count(start(provider)).wolves == 2
    assert count(start(provider)).wolves == 2
    assert [request.attempt for request in provider.requests] == list(range(1, 9))


def test_a_stage_that_went_on_after_a_failure_takes_the_same_path_again(start):
    provider = ScriptedProvider([BAD, GOOD])
    for _ in range(3):
        conversation = start(provider)
        with pytest.raises(NoUsableReply):
            count(conversation, "round 1", attempts=1)
        assert count(conversation, "round 2").wolves == 2
    assert len(provider.requests) == 2


def test_the_budget_stops_a_request_before_it_is_paid_for(start):
    provider = ScriptedProvider([GOOD, GOOD])
    conversation = start(provider, token_budget=1500)
    count(conversation, "a" * 3000)
    with pytest.raises(VisaError, match=r"budget of 1,500 tokens.*--max-tokens"):
        count(conversation, "b" * 3000)
    assert len(provider.requests) == 1
    resumed = start(provider, token_budget=1500)
    assert [count(resumed, letter * 3000).wolves for letter in "ab"] == [2, 2]


def test_the_budget_holds_where_a_server_counts_nothing(start):
    reply = Reply(json.dumps(GOOD), "openai", "local")
    conversation = start(ScriptedProvider([reply]), token_budget=1500)
    count(conversation, "a" * 3000)
    assert "the server gave no token counts" in conversation.usage_summary()
    with pytest.raises(VisaError, match="budget"):
        count(conversation, "b" * 3000)


def test_a_cut_off_reply_names_the_budget_when_there_is_one(start):
    reply = replace(Reply("{", "openai", "local"), stop="truncated")
    with pytest.raises(VisaError, match="larger --max-tokens"):
        count(start(ScriptedProvider([reply]), token_budget=1500))


def test_awkward_characters_survive_the_transcript(start):
    note = "line\u2028separator \x85 𝒩"
    count(start(ScriptedProvider([Count(wolves=1, note=note)])), "half a pair \ud800")
    assert count(start(ScriptedProvider([])), "half a pair \ud800").note == note
