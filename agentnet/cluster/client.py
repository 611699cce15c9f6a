"""A host: it joins a coordinator, and attends its run."""

import asyncio
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from agentnet.cluster import control
from agentnet.cluster.attendance import Attendance
from agentnet.cluster.control_link import ControlLink, OverError
from agentnet.cluster.host_machine import HostMachine
from agentnet.cluster.network import Wire
from agentnet.runtime.timing.garbage import rare_garbage_collection
from agentnet.transport.address import Address
from agentnet.transport.dialing import Pass
from agentnet.transport.security import Security
from agentnet.version import code_version


@dataclass(frozen=True)
class HostClient:
    """What a host brings to every run."""

    coordinator: Address
    security: Security
    name: str
    plugins: Sequence[Path] = ()
    bind: Address | None = None
    advertise: Address | None = None
    wait: float | None = None
    note: Callable[[str], None] = lambda _: None
    on_stuck: Callable[[], None] = lambda: None
    on_dial: Callable[[ControlLink], None] = lambda _: None
    shape: Callable[[Mapping[str, Wire]], None] | None = None
    """Puts wires in the place of those before, if this host may shape its links."""
    on_answer: Callable[[control.HostResult], None] = lambda _: None
    """Gets each answer before the last, in a run that goes on."""
    proof: Pass | None = None
    """That it is the owner whose name it has, for a private run."""
    attendance: Callable[["HostClient", ControlLink], Attendance] = Attendance

    async def attend(self) -> control.HostResult:
        """Wait for a coordinator with a free seat, and take part in its run, through all of its epochs."""
        hello, since = control.Hello(self.name, code_version()), time.monotonic()
        while True:
            machine = HostMachine(hello, self.coordinator, since, self.wait)
            link = ControlLink(machine, self.security, self.note, self.on_stuck, self.proof)
            link.on_answer = self.on_answer
            self.on_dial(link)
            agents = self.attendance(self, link)
            try:
                setup = await link.receive()
                with rare_garbage_collection():
                    await agents.take_part(setup)
            except OverError as over:
                match agents.outcome(over.args[0]):
                    case control.HostResult() as result:
                        return result
                    case Exception() as refusal:
                        raise refusal from None
                if agents.took_part:
                    since = time.monotonic()
            except BaseException as error:
                reason = agents.excuse(error) if isinstance(error, Exception) else "it was stopped"
                await asyncio.to_thread(link.take_leave, reason)
                raise
            finally:
                await link.close()
                if self.shape and agents.shaped:
                    self.shape({})


def only_new(callback: Callable[[control.HostResult], None]) -> Callable[[control.HostResult], None]:
    """Passes an answer on if this host's values, or what is known of the whole, differ from the last one's."""
    last: object = None

    def on_answer(result: control.HostResult) -> None:
        nonlocal last
        if result.status != "failed" and (news := (result.assignment, result.feasible, result.absent)) != last:
            last = news
            callback(result)

    return on_answer
