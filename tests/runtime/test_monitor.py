"""Termination, scoring and the directory, each on its own."""

import asyncio
import random
from pathlib import Path

import pytest

import agentnet
from agentnet.agent import Agent, Role
from agentnet.live.recording import timeline_of
from agentnet.model import Constraint, LocalView, local_views
from agentnet.model.verifier import constraint_score
from agentnet.runtime.host.host import Host
from agentnet.runtime.host.updates import Update
from agentnet.runtime.monitor.scorer import Scorer
from agentnet.runtime.monitor.scoring import Scoring
from agentnet.runtime.monitor.termination import Termination
from agentnet.runtime.setup import casting
from agentnet.runtime.setup.directory import Directory
from agentnet.trace.replay import replay
from tests.support import Note, path_graph, protocol_of


def test_termination_waits_for_the_agents_of_the_variables_wherever_they_are_numbered():
    problem = path_graph(2)
    views = [LocalView("broker"), *reversed(local_views(problem))]
    termination = Termination(Directory.of(problem, views), "deadlock")
    termination.wave(1, [Update(pending=1, announcements=[(0, "solved"), (1, "solved")], announced_at=1)])
    assert termination.ending is None
    termination.wave(2, [Update()])
    assert termination.ending.reason == "deadlock: no message is left, and agent a has not announced"


@pytest.mark.parametrize("seed", range(5))
def test_partial_scores_add_up_to_the_verifiers(seed):
    rng, problem = random.Random(seed), agentnet.Problem()
    problem.add_variables("abcdef", range(3))
    for _ in range(12):
        costs = rng.choices([0, 0.1, 3, -1e15, 1e-9, agentnet.HARD], k=3)
        problem.add_table(rng.sample("abcdef", 2), {(value, value): cost for value, cost in enumerate(costs)})
    values, scoring, seen = [0] * 6, Scoring(), []
    scorers = [Scorer(problem.constraints[part::3], values) for part in range(3)]
    for at in range(60):
        variable, value = rng.randrange(6), rng.randrange(3)
        values[variable] = value
        seen.append((constraint_score(problem, values), at, values.copy()))
        for scorer in scorers:
            scorer.move([(variable, value, ())])
        if scoring.cut(at, (), [scorer.score for scorer in scorers]):
            for scorer in scorers:
                scorer.keep_as_best()
    assert (scoring.best, scoring.curve[-1].at, scorers[0].best_values) == min(seen)
    assert len(scoring.curve) > 1


class Reach(Constraint):
    """Its variable must be 9, which none is."""

    def cost(self, values):
        return agentnet.HARD

    def broken_by(self, values):
        return 9 - values[self.scope[0]]


class Wanderer(Agent):
    def on_start(self):
        self.ahead = [0, 3, 1]
        self.on_wake()

    def on_wake(self):
        self.value = self.ahead.pop(0)
        if self.ahead:
            self.context.wake_after(1)


def test_a_users_constraint_says_which_of_the_cuts_that_break_it_is_best():
    problem = agentnet.Problem()
    problem.add_variable("a", range(4))
    problem.constraints.append(Reach((0,)))
    result = agentnet.solve(problem, protocol_of(Wanderer), runtime="sim", start_from={"a": 0})
    assert (result.assignment, result.final_assignment, result.broken[0]["by"]) == ({"a": 3}, {"a": 1}, 6)


class Follower(Agent):
    """Takes the value that the leader sends."""

    def on_message(self, sender, message):
        self.value = message.number
        self.context.announce("solved")


class Leader(Agent):
    def on_start(self):
        for agent, value in self.brief.items():
            self.context.send(agent, Note(value))


class Backwards(protocol_of(Follower, quiescence="deadlock")):
    """Agent 0 has no variable, and the others have theirs in reverse."""

    agents = (Follower, Leader)

    def roles(self, problem):
        views = [LocalView(each.name, each.variable, sizes={each.variable: 4}) for each in local_views(problem)][::-1]
        wanted = {agent: view.variable for agent, view in enumerate(views, 1)}
        return [Role(Leader, LocalView("leader"), wanted), *(Role(Follower, view) for view in views)]


@pytest.fixture
def any_numbering(monkeypatch):
    monkeypatch.setattr(casting, "_misnumbering", lambda *_: None)


def test_the_core_does_not_take_an_agents_number_for_its_variables(any_numbering, runtime, tmp_path):
    result = agentnet.solve(path_graph(4, colors=4), Backwards, runtime=runtime, trace=tmp_path / "run.trace")
    assert (result.status, result.assignment) == ("solved", {"a": 0, "b": 1, "c": 2, "d": 3})
    assert replay(tmp_path / "run.trace", [Path(__file__)]).difference is None
    timeline = timeline_of(tmp_path / "run.trace")
    assert (timeline.frames[-1]["values"], timeline.scene["holders"]) == ([0, 1, 2, 3], [4, 3, 2, 1])


async def on_two_hosts(ip, tmp_path, protocol, plugins=()):
    (tmp_path / "pins.toml").write_text('[hosts]\nleft = ["a"]\nright = ["[b-d]"]\n')
    how = {"listen": ip, "hosts": 2, "placement": tmp_path / "pins.toml"}
    hosts = [agentnet.join(ip, name=name, plugins=plugins) for name in ("left", "right")]
    return await asyncio.gather(agentnet.solve_async(path_graph(4, colors=4), protocol, **how), *hosts)


async def test_each_host_learns_its_own_variables_whatever_their_agents_numbers(any_numbering, ip, tmp_path):
    _, left, right = await on_two_hosts(ip, tmp_path, Backwards, [__file__])
    assert (left.assignment, right.assignment) == ({"a": 0}, {"b": 1, "c": 2, "d": 3})


async def test_a_new_count_of_a_host_takes_one_line(monkeypatch, ip, tmp_path):
    step = Host.step

    def counting(host, agent, kind, letters=()):
        host.measured.activity["letters"] += len(letters)
        step(host, agent, kind, letters)

    monkeypatch.setattr(Host, "step", counting)
    result, *_ = await on_two_hosts(ip, tmp_path, "abt")
    assert result.activity["letters"] == result.messages > 0
