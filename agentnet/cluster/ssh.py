"""Starts hosts on other machines, with the user's own ssh config, keys and known hosts."""

import asyncio
import contextlib
import shlex
import sys

import asyncssh

from agentnet.cluster.deployment import Deployment
from agentnet.cluster.starters import Starter
from agentnet.errors import InputError, os_cause
from agentnet.transport.address import Address

_CONNECT_SECONDS = 20
_EXIT_SECONDS = 1.0
_WORDS_KEPT = 400


class SshStarter(Starter):
    """One connection and one host for each entry of `ssh`."""

    def __init__(self, deployment: Deployment) -> None:
        super().__init__(deployment)
        self._connections: dict[str, asyncssh.SSHClientConnection] = {}
        self._processes: list[asyncssh.SSHClientProcess[bytes]] = []
        self._watchers: list[asyncio.Task[str]] = []

    async def prepare(self) -> Address:
        pairs = zip(self.deployment.started, self.deployment.ssh, strict=True)
        # A few at a time: by default sshd drops connections when ten are logging in at once.
        turns = asyncio.Semaphore(8)
        attempts = [self._connect(name, machine, turns) for name, machine in pairs]
        for outcome in await asyncio.gather(*attempts, return_exceptions=True):
            if outcome:
                raise outcome
        return self.deployment.listen or Address(_seen_from(self._connections[self.deployment.started[0]]), 0)

    async def start(self, coordinator: Address) -> None:
        for name, connection in self._connections.items():
            address = coordinator._replace(host=_seen_from(connection)) if coordinator.is_wildcard else coordinator
            try:
                process: asyncssh.SSHClientProcess[bytes] = await connection.create_process(
                    self._command(self.host_arguments(name, address)), encoding=None, stderr=asyncssh.STDOUT
                )
            except asyncssh.Error as error:
                raise InputError(f"ssh {name}: {error.reason}") from None
            with contextlib.suppress(OSError):
                process.stdin.write(self.first_line)
            self._processes.append(process)
            self._watchers.append(asyncio.create_task(_last_words(name, process)))

    def casualty(self) -> str | None:
        return next((watcher.result() for watcher in self._watchers if watcher.done()), None)

    async def stop(self) -> None:
        for process in self._processes:
            with contextlib.suppress(OSError):
                process.stdin.write_eof()
        if self._watchers:
            await asyncio.wait(self._watchers, timeout=_EXIT_SECONDS)
        for connection in self._connections.values():
            connection.abort()
        await asyncio.gather(*self._watchers, *(each.wait_closed() for each in self._connections.values()))

    async def _connect(self, name: str, machine: str, turns: asyncio.Semaphore) -> None:
        user, _, host = machine.rpartition("@")
        try:
            async with turns:
                connecting = asyncssh.connect(host, username=user or (), connect_timeout=_CONNECT_SECONDS)
                self._connections[name] = await connecting
        except asyncssh.HostKeyNotVerifiable:
            raise InputError(f"ssh {machine}: its key is not in your known hosts; run `ssh {machine}` once") from None
        except OSError as error:
            raise InputError(f"ssh {machine}: {os_cause(error) or 'no answer'}") from None
        except (asyncssh.Error, ValueError) as error:
            raise InputError(f"ssh {machine}: {error}") from None

    def _command(self, arguments: list[str]) -> str:
        if self.deployment.ssh_command:
            return f"{self.deployment.ssh_command} {shlex.join(arguments)}"
        # Machines of a lab often share a home folder, and a virtual environment in it is on no PATH.
        script = 'if "$0" -Pc "import agentnet" 2>/dev/null; then exec "$0" -Pm agentnet "$@"; fi; exec agentnet "$@"'
        return shlex.join(["sh", "-c", script, sys.executable, *arguments])


def _seen_from(connection: asyncssh.SSHClientConnection) -> str:
    """This machine's address on the way to that one."""
    return str(connection.get_extra_info("sockname")[0])


async def _last_words(name: str, process: asyncssh.SSHClientProcess[bytes]) -> str:
    words = b""
    with contextlib.suppress(asyncssh.Error, OSError):
        while chunk := await process.stdout.read(4096):
            words = (words + chunk)[-_WORDS_KEPT:]
    await process.wait_closed()
    ending = "lost its ssh connection" if process.returncode is None else f"exited with {process.returncode}"
    said = words.decode(errors="replace").strip().rpartition("\n")[2]
    return f"host {name} {ending}{': ' if said else ''}{said}"
