"""Where the contexts of a host's agents write."""

import math
from collections import Counter

from agentnet.agent import AgentId
from agentnet.agent.context import IfPriced
from agentnet.clocks import Clock, CycleClock, StandardClock
from agentnet.clocks.clock import SharingClock
from agentnet.runtime.host.measurements import Measurements
from agentnet.runtime.host.updates import Update
from agentnet.runtime.setup.job import RunConfig
from agentnet.transport.codec import Post

_AGENTS_IN_CACHE = 3000
VALUE_CHANGE = IfPriced("value-change")


class Ledger:
    """What the agents of one host have done, until the host passes it on."""

    def __init__(self, config: RunConfig) -> None:
        self.config = config
        self.last_round = config.settings.max_rounds or math.inf
        systems = config.settings.time_systems.all if config.counts_if_priced else ()
        self.priced = {kind for each in systems for kind in each.costs}
        self.posts: list[Post] = []
        self.alarms: list[tuple[AgentId, int]] = []
        self.news = Update()
        self.sent = dict.fromkeys(config.protocol.messages, 0)
        self.measured = Measurements(tallies=Counter(flips=0))
        self.wakes: dict[AgentId, tuple[float, int]] = {}
        self.gauges: dict[tuple[str, AgentId], float] = {}
        self.weights: dict[AgentId, list[float]] = {}
        self.silenced: dict[AgentId, int | tuple[int, ...]] = {}
        """Where each agent stood when a limit silenced it."""

    def new_clock(self) -> Clock:
        """An agent's clock, which bills its work here."""
        systems = self.config.settings.time_systems
        if self.config.settings.metrics:
            return CycleClock(systems, self.measured.work, self.measured.busiest)
        if not systems.only_standard:
            return Clock(systems, self.measured.work)
        # A stamp of floats would be taken for an equal one of integers.
        shares = self.config.agents > _AGENTS_IN_CACHE and isinstance(systems.latencies[2], int)
        return (SharingClock if shares else StandardClock)(systems, self.measured.work)
