"""`agentnet split`."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Option

from agentnet.cli import flags
from agentnet.cli.output import complain, note
from agentnet.cluster.private.credentials import checked_name
from agentnet.errors import InputError
from agentnet.model import parts
from agentnet.plugins.owners import with_owners
from agentnet.plugins.parts import save_parts
from agentnet.plugins.problems import load


def split(
    problem: flags.Problem,
    out: Annotated[Path, Option(metavar="DIR", help="Where to write OWNER.yaml for each owner.")],
    colors: Annotated[int | None, Option(metavar="K", help="Colors for a graph. Default: 3.")] = None,
    agents: Annotated[str | None, Option(metavar="N|PATTERN", help="Give owners, as `solve` does.")] = None,
) -> None:
    """Write each owner's part of a problem to a file of its own, for a private run."""
    whole = with_owners(load(*problem, colors=colors), agents)
    for warning in whole.warnings:
        complain("warning", warning)
    if not (found := parts.split(whole)):
        raise InputError(f"{whole.name} has no variable, and so no owner")
    written = save_parts(found, out)
    if others := sorted(set(out.glob("*.yaml")) - set(written)):
        complain("warning", f"{out}/*.yaml has other files too, first {others[0].name}")
    try:
        use = f", for --owners {shlex.quote(','.join(checked_name(part.owner) for part in found))}"
    except InputError as error:  # the parts can still be solved together
        complain("warning", str(error))
        use = ""
    note(f"wrote {len(written):,} parts to {out}{use}")
