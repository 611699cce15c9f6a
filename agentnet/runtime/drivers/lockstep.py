"""The same turns as any scheduler's, in a third of the time, for synchronous agents under random latency.

Their letters then come one by one, and all but the last of a phase are only put aside. So they wait here instead.
"""

import math
from collections import defaultdict
from typing import Any, cast

from agentnet.agent import AgentId, SynchronousAgent
from agentnet.runtime.drivers.scheduler import Scheduler
from agentnet.runtime.host.host import Host
from agentnet.runtime.host.measurements import Measurements
from agentnet.transport.mailroom import Inboxes


class LockstepScheduler(Scheduler):
    """It counts every step and turn, also those in which no handler runs."""

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        limit = host.config.settings.virtual_limit
        self._limit = math.inf if limit is None else limit
        self._agents = cast("dict[AgentId, SynchronousAgent[Any]]", host.agents)
        self._waiting: Inboxes = defaultdict(list)
        self._missing = {number: agent._synchronous_missing() for number, agent in self._agents.items()}

    def take_turn(self, now: int) -> int:
        """Take turns until a handler runs in one."""
        if self._unstarted:
            return super().take_turn(now)
        mailroom, waiting, missing = self.mailrooms[0], self._waiting, self._missing
        steps = letters = idle_turns = 0
        while True:
            recipients, wakeups = mailroom.take_next(now, waiting)
            stepped = dict.fromkeys(recipients)
            steps, letters = steps + len(stepped), letters + len(recipients)
            ready = [agent for agent in stepped if len(waiting[agent]) >= missing[agent]]
            if ready or wakeups or (due := mailroom.next_due) is None or due > self._limit:
                break
            now, idle_turns = due, idle_turns + 1
        self.host.count_delivery(steps, letters)
        if idle_turns:
            self.host.measured.activity["turns"] += idle_turns
            self._instant_turns = 0
        self._hand_over(ready)
        for agent in wakeups:
            self._hand_over([agent])
            self.host.step(agent, "wake")
        return self.end_turn(now)

    def measurements(self) -> Measurements:
        # Their stamps count. An agent that has enough for a phase is left from a turn that was cut short.
        self._hand_over([agent for agent, letters in self._waiting.items() if len(letters) < self._missing[agent]])
        return super().measurements()

    def _hand_over(self, agents: list[AgentId]) -> None:
        self.host.hand_over([(agent, self._waiting.pop(agent, ())) for agent in agents])
        for agent in agents:
            self._missing[agent] = self._agents[agent]._synchronous_missing()
