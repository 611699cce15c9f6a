"""A private run, as its coordinator has it: the owners' names, and no problem."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, Self

from agentnet.api.arguments import Arguments
from agentnet.api.loops import block_on
from agentnet.api.run import OnStart, ProtocolChoice, configured
from agentnet.cluster.deployment import deploy
from agentnet.cluster.membership import Membership
from agentnet.cluster.private.coordinator import PrivateCoordinator, blind_job
from agentnet.cluster.private.credentials import checked_name
from agentnet.errors import InputError
from agentnet.model.plain import plain
from agentnet.plugins import protocols
from agentnet.runtime.monitor.blind import BlindMonitor
from agentnet.runtime.results.epochs import Cause
from agentnet.runtime.results.result import Result
from agentnet.runtime.timing.timer import RunTimer

DEFAULT_PROTOCOL = "market"
"""It takes any constraint, and shows none to another owner."""

_NEED_THE_PROBLEM = ("on_cut", "colors", "agents", "placement", "start_from", "move_cost", "ssh", "ssh_command")


class PrivateRun:
    """It is used like a `Run`. If it `follows` another epoch, the owners start from their last answer."""

    def __init__(
        self,
        protocol: ProtocolChoice,
        arguments: Mapping[str, Any],
        timer: RunTimer,
        on_start: OnStart | None = None,
        *,
        follows: tuple[float, Cause] | None = None,
        membership: Membership | None = None,
    ) -> None:
        owners = _checked_owners(Arguments.checked(**arguments))
        self._given = given = Arguments.checked(**{**arguments, "hosts": len(owners)})
        plugin = protocols.find(plain(protocol)) if protocol else protocols.built_in(DEFAULT_PROTOCOL)
        settings = given.settings(plugin).model_copy(update={"setup": "messages"})
        job = blind_job(owners, plugin.name, configured(plugin, given, settings, warm=follows is not None), settings)
        self.monitor, self._timer, self._membership = BlindMonitor(job), timer, membership or Membership()
        self._deployment = deploy(job, plugin, given, private=True)
        if on_start:
            on_start(self.monitor, *follows or ())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Its launch has closed what it opened."""

    def launch(self) -> Result:
        """Run to the end, blocking the caller."""
        return block_on(self.launch_async, self._timer.interrupt)

    async def launch_async(self) -> Result:
        """Run to the end while the current event loop goes on. Cancelling it ends the run."""
        with self._timer.enforcing(self._given.timeout):
            result = await PrivateCoordinator(self.monitor, self._timer, self._deployment, self._membership).run()
        if self._given.trace is not None:
            result.warnings.append("the coordinator of a private run writes no trace; give each host --trace FILE")
        return result


def _checked_owners(given: Arguments) -> list[str]:
    owners = sorted(map(checked_name, given.owners or ()))
    if refused := [key for key in _NEED_THE_PROBLEM if getattr(given, key) is not None]:
        raise InputError(f"{', '.join(refused)}: not for a private run, where each owner has its own part and host")
    if given.runtime not in (None, "cluster"):
        raise InputError(f"a private run is a cluster; to run the parts in {given.runtime}, give their files instead")
    if not owners or given.hosts not in (None, len(owners)):
        raise InputError("owners: a private run has at least one, and one host for each")
    for owner in (owner for owner, count in Counter(owners).items() if count > 1):
        raise InputError(f"owners: {owner} is named twice")
    return owners
