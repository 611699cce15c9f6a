"""`agentnet host`."""

import contextlib
import dataclasses
import functools
import json as json_module
import os
import signal
import sys
import threading
import time
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer
from typer import Option

from agentnet.api.join import JoinArguments
from agentnet.api.loops import block_on
from agentnet.cli import flags
from agentnet.cli.arguments import flags_of
from agentnet.cli.output import complain, note, show_answers
from agentnet.cli.statuses import ANSWERED, FAILED, status_of_run
from agentnet.cluster.deployment import security_of
from agentnet.cluster.private.credentials import is_owners_token

if TYPE_CHECKING:
    from agentnet.cluster.client import HostClient
    from agentnet.cluster.control import HostResult
    from agentnet.cluster.control_link import ControlLink

_AFTER_A_REFUSAL_SECONDS = 1.0  # the same coordinator may refuse it again


@flags_of(JoinArguments, *JoinArguments.model_fields)
def host(
    join: Annotated[str, Option(metavar="HOST:PORT", help="Where the coordinator listens.")],
    once: Annotated[bool, Option("--once", help="Exit after one run.")] = False,
    *,
    arguments: dict[str, Any],
    netem: Annotated[bool, Option("--netem", help="Let runs delay, drop and throttle its packets to others.")] = False,
    json: flags.Json = False,
    quiet: Annotated[bool, Option("--quiet", help="Print only errors.")] = False,
    supervised: Annotated[bool, Option("--supervised", hidden=True)] = False,
) -> None:
    """Run agents for a coordinator, run after run, and print their answers."""
    from agentnet.cluster.client import only_new
    from agentnet.cluster.host_machine import RunRefusedError

    given = JoinArguments.checked(**arguments)
    client, plain = given.client(join), security_of(given)
    if given.part and plain.secret and not plain.tls and not is_owners_token(plain.secret):
        complain("warning", "with this secret a host can be any owner; `agentnet token --owner` makes one for each")
    if netem:
        from agentnet.cluster.netem import shape

        shape({})  # a host that was killed has left its queues
        client = dataclasses.replace(client, shape=shape)
    if supervised:
        _serve_a_starter(client)

    def show(result: "HostResult") -> None:
        if json:
            print(json_module.dumps({"format": 1, **dataclasses.asdict(result)}), flush=True)
        elif not quiet:
            show_answers(result.status, result.reason, result.assignment)
            if result.absent:
                complain("warning", f"this answer may break the constraints of {', '.join(result.absent)}")

    client = dataclasses.replace(
        client,
        note=client.note if quiet else note,
        on_stuck=lambda: _abandon_agents(client, restart=not once),
        on_answer=only_new(show),
        on_dial=functools.partial(_leave_at_a_signal, client),
    )
    client.security.allow(client.coordinator)
    while True:
        client.note(f"waiting for a run at {client.coordinator}")
        try:
            result = block_on(client.attend)
        except TimeoutError as error:
            complain("error", str(error))
            raise typer.Exit(FAILED) from None
        except RunRefusedError as refusal:
            if once:
                raise
            complain("error", str(refusal))
            time.sleep(_AFTER_A_REFUSAL_SECONDS)
            continue
        show(result)
        if once:
            raise typer.Exit(status_of_run(result.status, result.feasible))


def _leave_at_a_signal(client: "HostClient", link: "ControlLink") -> None:
    """It must not wait for the agents, whose handlers may never return."""

    def leave(number: int, _: object) -> None:
        link.take_leave(f"it got {signal.Signals(number).name}")
        with contextlib.suppress(OSError, RuntimeError):  # the signal may have come in the middle of a print
            sys.stdout.flush()
        _exit(client, 128 + number)

    signal.signal(signal.SIGTERM, leave)  # as process 1, it has no default
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:  # a shell's background job is deaf to Ctrl-C
        signal.signal(signal.SIGINT, leave)


def _serve_a_starter(client: "HostClient") -> None:
    """The coordinator started this process. It sends the secret, reports for it, and ends it by closing its input."""
    from agentnet.cluster.host_machine import RunRefusedError

    def exit_at_end_of_input() -> None:
        while os.read(0, 1024):
            pass
        sys.stdout.flush()
        _exit(client, ANSWERED)

    client.security.secret = bytes.fromhex(sys.stdin.readline()).decode(errors="surrogateescape")
    watcher = threading.Thread(target=exit_at_end_of_input, daemon=True)
    watcher.start()
    with contextlib.suppress(RunRefusedError):
        block_on(dataclasses.replace(client, on_stuck=lambda: _exit(client, FAILED)).attend)
    watcher.join(5)
    raise typer.Exit


def _abandon_agents(client: "HostClient", restart: bool) -> None:
    """A handler that does not return can only be ended with its process."""
    complain("error", f"the run is over, but an agent is still busy; {'restarting' if restart else 'exiting'}")
    if restart:
        os.execv(sys.executable, sys.orig_argv)
    _exit(client, FAILED)


def _exit(client: "HostClient", status: int) -> NoReturn:
    """At once, but with the machine's links as they were."""
    try:
        if client.shape:
            client.shape({})
    finally:
        os._exit(status)
