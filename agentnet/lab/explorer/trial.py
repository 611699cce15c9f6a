"""One run of a protocol under a schedule, with every message passed through the codec."""

import itertools
import math
import random
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from agentnet.agent import AgentId, Message, Protocol, Snapshot
from agentnet.agent.agent import Letter
from agentnet.errors import InputError, crash_report, quoted
from agentnet.lab.explorer.fault import Fault
from agentnet.lab.explorer.oracle import judge, judge_bounds
from agentnet.lab.explorer.schedules import Move, Pending, Schedule, lockstep
from agentnet.lab.explorer.sharing import SharedState
from agentnet.model.verifier import constraint_score
from agentnet.runtime.host.recording import make_host
from agentnet.runtime.host.updates import Update
from agentnet.runtime.monitor.monitor import Monitor
from agentnet.runtime.setup.job import Job
from agentnet.runtime.setup.roles import role_to_data
from agentnet.transport.codec import Codec, MessageError

MAX_IN_FLIGHT = 5_000

_LOSS = 0.15


class Mishap(NamedTuple):
    """What a link did to a message that was sent in step number `step`."""

    step: int
    recipient: AgentId
    message: Message
    fate: str


def step_budget(job: Job) -> int:
    """How long a trial may go on. A complete protocol that needs more is in a livelock."""
    if not job.config.protocol.complete:
        return 600
    return 2000 + 30 * math.prod(len(variable.domain) for variable in job.narrow.variables)


class Trial:
    """Runs on construction. Lockstep takes over when the schedule ends or has used half of the steps."""

    def __init__(
        self,
        job: Job,
        codec: Codec,
        schedule: Schedule,
        on_wave: Callable[[int, Sequence[Update]], None] | None = None,
        give_up_after: int | None = None,
    ) -> None:
        self.job = job
        self.history: list[tuple[Move, list[Letter]]] = []
        self.monitor = Monitor(job, on_wave)
        self._codec = codec
        self._pending = Pending(len(job.roles))
        self._mutable: list[tuple[Letter, bytes]] = []
        seed = job.config.settings.seed
        self._link_faults = random.Random(f"links {seed}") if seed % 2 else None
        self.dropped = 0
        self.mishaps: list[Mishap] = []
        shared = SharedState(job)
        self.host = make_host(job.config, dict(enumerate(job.roles)))
        fault = _unsendable_role(job) or self._run(schedule, give_up_after)
        changed = shared.undo_changes() or self._changed_message()
        self.fault = Fault("shared state", f"the agents changed {changed}") if changed else fault

    def _run(self, schedule: Schedule, give_up_after: int | None) -> Fault | None:
        protocol = self.job.config.protocol
        budget = step_budget(self.job)
        has_invariant = type(protocol).invariant is not Protocol.invariant
        for move in itertools.islice(self._moves(schedule, budget // 2), min(budget, give_up_after or budget)):
            if self.monitor.ending:
                break
            before = self._snapshot() if has_invariant else None
            if fault := self._make(move) or (self._hold_invariant(before) if before else None):
                return fault
        if self.monitor.ending:
            measurements = self.host.measurements(final=False)
            return judge(self.monitor, self.monitor.ending) or judge_bounds(self.job, measurements)
        if protocol.complete and len(self.history) == budget:
            return Fault("livelock", f"it was still going after {budget:,} steps, half of them or more in lockstep")
        return None

    def _moves(self, schedule: Schedule, hostile: int) -> Iterator[Move]:
        rng = random.Random(self.job.config.settings.seed)
        if self._pending:
            yield from itertools.islice(schedule(self._pending, rng), hostile)
            yield from lockstep(self._pending, rng)

    def _make(self, move: Move) -> Fault | None:
        pending, agent = self._pending, move.agent
        letters = [self._next_letter(sender, agent) for sender in move.senders]
        self.history.append((move, letters))
        if move.kind == "start":
            del pending.unstarted[agent]
        elif move.kind == "wake":
            pending.alarms.remove(agent)
        self.host.step(agent, move.kind, letters)
        posts, alarms = self.host.collect()
        pending.alarms += [sleeper for sleeper, _ in alarms]
        try:
            for recipients, letter in posts:
                arriving = self._through_codec(letter)
                for recipient in recipients:
                    self._post(agent, recipient, arriving)
        except MessageError as error:
            return Fault("codec", f"agent {self.job.directory.names[agent]} {error}")
        finally:
            update = self.host.update(len(self.history), self.dropped)
            self.monitor.wave([update])
        if update.sent - update.handled - update.dropped > MAX_IN_FLIGHT:
            return Fault("message storm", f"more than {MAX_IN_FLIGHT:,} messages were in flight at once")
        return None

    def _post(self, sender: int, recipient: int, letter: Letter) -> None:
        """With every other seed, the links do what the protocol declares that it tolerates."""
        protocol, rng = self.job.config.protocol, self._link_faults
        if rng and protocol.tolerates_loss and rng.random() < _LOSS:
            self.dropped += 1
            self.mishaps.append(Mishap(len(self.history), recipient, letter[1], "is lost"))
            return
        queue = self._pending.links.setdefault((sender, recipient), deque())
        place = rng.randint(0, len(queue)) if rng and protocol.tolerates_reordering else len(queue)
        if place < len(queue):
            self.mishaps.append(Mishap(len(self.history), recipient, letter[1], "overtakes an earlier message"))
        queue.insert(place, letter)

    def _next_letter(self, sender: int, recipient: int) -> Letter:
        queue = self._pending.links[sender, recipient]
        if len(queue) == 1:
            del self._pending.links[sender, recipient]
        return queue.popleft()

    def _through_codec(self, letter: Letter) -> Letter:
        packed = self._codec.pack_letter(letter)
        arriving = self._codec.unpack_letter(packed)
        if arriving[1] != letter[1]:
            complaint = f"sent {quoted(letter[1], 200)}, which arrives as {quoted(arriving[1], 200)}"
            raise MessageError(letter[0], complaint)
        if not _hashable(letter[1]):
            self._mutable += [(letter, packed), (arriving, self._codec.pack_letter(arriving))]
        return arriving

    def _changed_message(self) -> str | None:
        """In the simulator, sender and receivers hold one object, so a change to it reaches them all."""
        for letter, packed in self._mutable:
            try:
                if self._codec.pack_letter(letter) == packed:
                    continue
            except MessageError:
                pass
            return f"the contents of a {type(letter[1]).__name__} message after it was sent (send or keep a copy)"
        return None

    def _snapshot(self) -> Snapshot:
        values = tuple(self.monitor.values)
        return Snapshot(values, *constraint_score(self.job.narrow, values), list(self.host.agents.values()))

    def _hold_invariant(self, before: Snapshot) -> Fault | None:
        invariant: Callable[[Snapshot, Snapshot], Any] = self.job.config.protocol.invariant
        try:
            if invariant(before, self._snapshot()) is False:
                return Fault("broken invariant", "the invariant returned False")
        except Exception as error:
            return Fault("broken invariant", f"the invariant {crash_report(error)}")
        return None


def _unsendable_role(job: Job) -> Fault | None:
    try:
        for role in job.roles:
            role_to_data(job.config.protocol, role)
    except InputError as error:
        return Fault("codec", str(error))
    return None


def _hashable(message: object) -> bool:
    try:
        hash(message)
    except TypeError:
        return False
    return True
