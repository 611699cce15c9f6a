"""The one implementation of an agent's context. It only writes into its host's ledger."""

import math
import random
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import repeat
from types import MappingProxyType
from typing import Any, get_args

from agentnet.agent import AgentId, Message, Outcome
from agentnet.agent.context import IfPriced
from agentnet.chance.streams import stream
from agentnet.clocks import CHECK, Stamp
from agentnet.model import Cost, LocalView
from agentnet.model.plain import listed, plain
from agentnet.runtime.host.ledger import VALUE_CHANGE, Ledger
from agentnet.runtime.host.measurements import BOUND, BOUND_SCALE
from agentnet.runtime.host.updates import Answer
from agentnet.transport.latency import SECOND

_MAX_SENDS_IN_A_TURN = 5_000_000
_NO_VALUES: Mapping[int, int] = MappingProxyType({})


class HostedContext:
    """See `agentnet.agent.Context` for what each call means."""

    __slots__ = (
        "_alone",
        "_last_cycle",
        "_latencies",
        "_ledger",
        "_random",
        "_silent",
        "_view",
        "clock",
        "id",
        "value",
        "values",
    )

    def __init__(self, agent: AgentId, view: LocalView, ledger: Ledger) -> None:
        settings = ledger.config.settings
        self.id = view.variable if view.variable == agent else agent  # the very object that its neighbors hold
        first = ledger.config.initial_values(view)
        self.value = 0 if view.variable is None else first[view.variable]
        self.values: Mapping[int, int] = first if view.variables else _NO_VALUES
        self.clock = ledger.new_clock()
        self._view = view
        self._ledger = ledger
        self._random: random.Random | None = None
        self._latencies = stream(settings.seed, "logic latency", view.name) if settings.time_systems.random else None
        self._last_cycle = math.inf if settings.max_cycles is None else settings.max_cycles
        self._silent = False
        self._alone: Sequence[tuple[AgentId]] = ()
        """Each neighbor after the first, as the recipients of a post."""

    @property
    def random(self) -> random.Random:
        if self._random is None:
            self._random = stream(self._ledger.config.settings.seed, "protocol", self._view.name)
        return self._random

    @property
    def round_limit(self) -> float | None:
        settings = self._ledger.config.settings
        time_passes = self._ledger.config.links.constant != 0 or settings.in_checks or settings.calibration
        limits = (
            settings.max_rounds,
            settings.max_cycles,
            settings.timeout,
            settings.max_virtual if time_passes and not settings.until_change else None,
        )
        return None if all(each is None for each in limits) else self._ledger.last_round

    @property
    def standing(self) -> int | tuple[int, ...]:
        """Its value, or those of its variables in their order."""
        return tuple([value for _, value in sorted(self.values.items())]) if self.values else self.value

    def send(self, to: AgentId, message: Message) -> None:
        known = type(to) is int and 0 <= to < self._ledger.config.agents
        self._post(message, (to,) if known else self._existing((to,)))

    def send_all(self, message: Message, to: Iterable[AgentId] | None = None) -> None:
        self._post(message, self._view.neighbors if to is None else self._existing(to))

    def send_each(self, messages: Sequence[Message]) -> None:
        neighbors, ledger = self._view.neighbors, self._ledger
        if len(messages) != len(neighbors):
            raise ValueError(f"send_each needs a message for each of {len(neighbors)} neighbors, not {len(messages)}")
        if self._latencies or len({*map(type, messages)}) != 1:
            for neighbor, message in zip(neighbors, messages, strict=True):
                self._post(message, (neighbor,))
        elif stamp := self._post(messages[0], (neighbors[0],)):
            alone = self._alone = self._alone or tuple(zip(neighbors[1:]))
            ledger.sent[type(messages[0])] += len(alone)
            ledger.posts += zip(alone, zip(repeat(self.id), messages[1:], repeat(stamp)), strict=False)

    def _post(self, message: Message, recipients: Sequence[AgentId]) -> Stamp | None:
        """Returns the stamp, if anything is sent."""
        ledger, kind = self._ledger, type(message)
        if kind not in ledger.sent:
            raise TypeError(f"{kind.__name__} is not among the protocol's `messages`")
        if self._silent or not recipients:
            return None
        stamp = self.clock.stamp()
        if stamp[0] > self._last_cycle:
            self._fall_silent(f"the limit of {self._last_cycle:,} cycles")
            return None
        if len(ledger.posts) > _MAX_SENDS_IN_A_TURN:
            raise RuntimeError(f"over {_MAX_SENDS_IN_A_TURN:,} sends in one turn; is this loop endless?")
        ledger.sent[kind] += len(recipients)
        if self._latencies:
            for each in recipients:
                ledger.posts.append(((each,), (self.id, message, self.clock.random_stamp(self._latencies))))
        else:
            ledger.posts.append((recipients, (self.id, message, stamp)))
        return stamp

    def publish(self, value: int) -> None:
        variable = self._view.variable
        whole = isinstance(value, int) or isinstance(value := plain(value), int)
        if variable is None or not whole or not 0 <= value < self._view.sizes[variable]:
            hint = "; an owner sets its values with context.assign" * bool(self._view.variables)
            raise ValueError(f"{value!r} is not in this agent's domain{hint}")
        if value != self.value:
            self.value = value
            if VALUE_CHANGE in self._ledger.priced:
                self.count(VALUE_CHANGE)
            if not self._silent:
                self._ledger.measured.tallies["flips"] += 1
                self._ledger.news.changes.append((variable, value, self.clock.read()))

    def assign(self, values: Mapping[int, int]) -> None:
        changed = {}
        for variable, value in plain(dict(values)).items():
            if variable not in self.values:
                raise ValueError(f"{variable!r} is not among this agent's `variables`")
            if not isinstance(value, int) or not 0 <= value < self._view.sizes[variable]:
                raise ValueError(f"{value!r} is not in the domain of {self._view.variables[variable]}")
            if value != self.values[variable]:
                changed[variable] = value
        if changed:
            self.values = {**self.values, **changed}
            self.count(VALUE_CHANGE, len(changed))
            if not self._silent:
                now = self.clock.read()
                self._ledger.measured.tallies["flips"] += len(changed)
                self._ledger.news.changes += [(variable, value, now) for variable, value in changed.items()]

    def publish_all(self, assignment: Sequence[int]) -> None:
        values, sizes = _indexes(assignment), self._view.sizes
        if len(values) != len(sizes) or not all(0 <= value < sizes.get(at, 0) for at, value in enumerate(values)):
            raise ValueError("an assignment has a value from the domain of each variable in this agent's view")
        if not self._silent:
            now = self.clock.read()
            self._ledger.news.changes += [(variable, value, now) for variable, value in enumerate(values)]

    def bound(self, cost: Cost | Fraction) -> None:
        if not 0 <= cost < math.inf:
            raise ValueError(f"a bound is a finite cost from 0, not {cost!r}")
        self._ledger.measured.series.setdefault((BOUND, 0), 0)
        numerator, denominator = Fraction(cost).as_integer_ratio() if type(cost) is not int else (cost, 1)
        if (units := int(numerator) * BOUND_SCALE // int(denominator)) > self._ledger.gauges.get((BOUND, self.id), 0):
            self.gauge(BOUND, units)

    def announce(self, outcome: Outcome, assignment: Sequence[int] | None = None) -> None:
        if outcome not in get_args(Outcome):
            raise ValueError(f"{outcome!r} is not an outcome; choose from {', '.join(get_args(Outcome))}")
        if assignment is not None and outcome == "unsatisfiable":
            raise ValueError("an unsatisfiable problem has no assignment to announce")
        if not self._silent:
            news = self._ledger.news
            if assignment is not None:
                news.answer = news.answer or Answer(self.id, outcome, _indexes(assignment), self.clock.read())
            news.announcements.append((self.id, outcome))

    def wake_after(self, seconds: float) -> None:
        if not 0 <= seconds < math.inf:
            raise ValueError(f"cannot wake after {seconds!r} seconds")
        if seconds and self._last_cycle < math.inf:
            self._count_wake()
        if not self._silent:
            self._ledger.news.pending += 1
            self._ledger.alarms.append((self.id, round(plain(seconds) * SECOND)))

    def count(self, kind: str, times: int = 1) -> None:
        if (type(times) is not int and type(times := plain(times)) is not int) or times < 0:
            raise ValueError(f"work is counted in whole numbers from 0, not {times!r}")
        if kind == CHECK:
            self.clock.check(times)
        elif type(kind) is not IfPriced:
            self.clock.spend(_figure_name(kind), times)
        elif kind in self._ledger.priced:
            self.clock.spend(str(kind), times)

    def enter_round(self, number: int) -> None:
        ledger = self._ledger
        if number > ledger.last_round:
            self._fall_silent(f"the limit of {ledger.last_round:,} rounds")
        elif number != ledger.measured.stats.get("rounds"):
            self.report("rounds", number)

    def report(self, name: str, value: float) -> None:
        stats = self._ledger.measured.stats
        if value > stats.get(name, -math.inf) and not self._silent:
            stats[_figure_name(name)] = plain(value)

    def tally(self, name: str, amount: int = 1) -> None:
        if not self._silent:
            self._ledger.measured.tallies[_figure_name(name)] += _whole(amount)

    def weights(self, first: float) -> list[Any]:
        weights = [first] * len(self._view.constraints)
        if (left := self._ledger.config.settings.weights) is not None:
            for place, weight in enumerate(left.get(self._view.name, ())):
                weights[place] = first if weight is None else weight
            self._ledger.weights[self.id] = weights
        return weights

    def gauge(self, name: str, value: float) -> None:
        ledger, cycles = self._ledger, int(self.clock.read()[0])
        if type(value) is not int:
            value = plain(value)
        change = value - ledger.gauges.get((name, self.id), 0)
        if change and not self._silent:
            ledger.gauges[name, self.id] = value
            if ledger.config.watched or ledger.config.traced:
                ledger.news.levels[name, self.id] = value
            # Steps of at most an eighth keep a long run's series short.
            step = 1 << max(0, cycles.bit_length() - 4)
            key = (_figure_name(name), -(-cycles // step) * step)
            ledger.measured.series[key] = ledger.measured.series.get(key, 0) + change

    def _count_wake(self) -> None:
        """An agent that only waits for timers gets no new cycles, so its wake-ups stand in for them."""
        cycle, (last_cycle, wakes) = self.clock.read()[0], self._ledger.wakes.get(self.id, (0, 0))
        wakes = 1 + wakes * (cycle == last_cycle)
        self._ledger.wakes[self.id] = cycle, wakes
        if wakes > self._last_cycle:
            self._fall_silent(f"the limit of {self._last_cycle:,} cycles")

    def _existing(self, agents: Iterable[AgentId]) -> Sequence[AgentId]:
        recipients, count = tuple(agents), self._ledger.config.agents
        for agent in recipients:
            if type(agent) is not int or not 0 <= agent < count:
                if type(plain(agent)) is not type(agent):
                    return self._existing(map(plain, recipients))
                raise ValueError(f"there is no agent {agent!r} to send to")
        return recipients

    def _fall_silent(self, limit: str) -> None:
        """From here on nothing that the agent does has an effect, so the run drains and stops."""
        self._silent = True
        self._ledger.silenced.setdefault(self.id, self.standing)
        self._ledger.news.limit = limit


def _figure_name(name: str) -> str:
    if not isinstance(name, str):
        raise TypeError(f"the name of a figure is text, not {name!r}")
    return name


def _indexes(assignment: Sequence[int]) -> tuple[int, ...]:
    assignment = plain(listed(assignment))
    if not isinstance(assignment, Sequence) or not all(isinstance(value, int) for value in assignment):
        raise TypeError("an assignment is a sequence with the index of a value for each variable")
    return tuple(map(int, assignment))


def _whole(amount: int) -> int:
    if not isinstance(amount, int) and not isinstance(amount := plain(amount), int):
        raise TypeError(f"a tally counts whole numbers, not {amount!r}")
    return amount
