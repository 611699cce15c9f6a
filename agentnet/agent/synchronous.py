"""Lockstep phases on top of asynchronous delivery, for every synchronous protocol."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from agentnet.agent.agent import Agent, HandlerError, Letter, M
from agentnet.agent.context import AgentId, Context
from agentnet.agent.view import View


class SynchronousAgent(Agent[M]):
    """An agent that sends each neighbor exactly one message in `on_start` and in each `on_phase`.

    A message of the next phase is held with its stamp unmerged until that phase begins. Otherwise
    jitter would move the logic clocks of a protocol whose course does not depend on timing at all.
    """

    _timeless: ClassVar[bool] = False
    """Whether the simulator may take short cuts: the order of a phase's messages changes nothing, the agent sets no
    timer, it publishes only its own value, and it is a neighbor of each of its neighbors."""

    def __init__(self, view: View, context: Context, options: Any, brief: Any) -> None:
        super().__init__(view, context, options, brief)
        self._synchronous_phases = 0
        self.__heard: dict[AgentId, M] = {}
        self.__early: list[Letter] = []

    def on_phase(self, messages: Mapping[AgentId, M]) -> None:
        """Every neighbor's message of this phase is in. The mapping is in order of arrival."""

    def _synchronous_missing(self) -> int:
        """How many more letters the next phase needs, at the least."""
        return len(self.view.neighbors) - len(self.__heard)

    def _take(self, letters: Sequence[Letter], stamps: list[tuple[float, ...]]) -> None:
        while letters:
            heard = self.__heard
            for sender, message, stamp in letters:
                if sender in heard:
                    self.__early.append((sender, message, stamp))
                else:
                    heard[sender] = message
                    stamps.append(stamp)
            if len(heard) < len(self.view.neighbors):
                return
            letters, self.__heard = self.__early or (), {}
            if letters:
                self.__early = []
            self._synchronous_phases += 1
            try:
                self.on_phase(heard)
            except (Exception, SystemExit) as error:
                raise HandlerError("on_phase", list(heard.items())) from error
