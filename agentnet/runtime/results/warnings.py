"""The warnings of a result: what was odd in the input, and what makes a figure doubtful."""

import json

from pydantic_core import PydanticUndefined, to_jsonable_python

from agentnet.agent.options import UsedWith, marks
from agentnet.clocks.systems import LINK_SECOND
from agentnet.model.outline import agreed_costs
from agentnet.model.problem import labels
from agentnet.runtime.host.measurements import Measurements
from agentnet.runtime.setup.job import Job, intolerance
from agentnet.transport.latency import MILLISECOND

_SHARE_ON_TIME = 0.9
_TOLERATED, _TOLERATED_SHARE = 2 * MILLISECOND, 0.1


def warnings_of(job: Job, measured: Measurements) -> list[str]:
    """All of them, in the order in which they are shown."""
    settings, directory = job.config.settings, job.directory
    warnings = [*job.problem.warnings, *ignored_options(job)]
    holders = set(directory.holders[: len(job.problem.variables)])
    if len({directory.owners[agent] for agent in holders}) < len(holders):
        warnings.append("each variable ran as an agent of its own, so messages between one owner's variables count")
    if added := len(job.narrow.variables) - len(job.problem.variables):
        warnings.append(f"wide sums were split for {job.protocol_name}, with {added:,} more variables for their totals")
    owned = sum(label.owner is not None for label in labels(job.problem).values())
    if owned and not job.config.protocol.respects_owners and not job.setup and not agreed_costs(job.problem):
        warnings.append(f"the constraints that have an owner ({owned:,}) were shared: {job.protocol_name} needs that")
    if fault := intolerance(type(job.config.protocol), settings):
        warnings.append(f"{job.protocol_name} {fault}, so its outcome may be wrong or missing")
    if settings.reorder and job.config.links.quantum is None:
        warnings.append("under a constant latency no message overtakes another; give a range to see reordering")
    if unpriced := sorted(measured.work.keys() - {kind for each in settings.time_systems.all for kind in each.costs}):
        warnings.append(f"no clock prices {', '.join(unpriced)}, so NCCCs, ENCCCs and ENCCUs are only lower bounds")
    if settings.calibration and (unknown := sorted(measured.work.keys() - settings.calibration.costs.work.keys())):
        warnings.append(f"the calibration has no cost for {', '.join(unknown)}; calibrate with this run's options")
    if not measured.messages.total():
        return warnings
    warnings += _falling_behind(job, measured)
    if settings.max_rounds is not None and "rounds" not in measured.stats:
        warnings.append(f"{job.protocol_name} counts no rounds, so the round limit had no effect")
    own_rounds = job.config.protocol.options.model_dump().get("rounds")
    if own_rounds and measured.stats.get("rounds") == own_rounds < (settings.max_rounds or 0):
        warnings.append(f"{job.protocol_name} ended before the round limit, since its option rounds is {own_rounds}")
    for system in settings.time_systems.all:
        if system.name in settings.clocks and (
            idle := sorted(system.costs.keys() - measured.work.keys() - {LINK_SECOND})
        ):
            warnings.append(f"clock {system.name} prices {', '.join(idle)}, which this run never counted")
    return warnings


def ignored_options(job: Job) -> list[str]:
    """A warning for each option that is not at its default, and that the others leave without effect."""
    options = job.config.protocol.options
    fields = type(options).model_fields
    return [
        f"the option {name} of {job.protocol_name} had no effect: it needs {other}={' or '.join(map(_spell, values))}"
        for name, mark in marks(type(options), UsedWith)
        if fields[name].default not in (getattr(options, name), PydanticUndefined)
        for other, values in mark.others.items()
        if getattr(options, other) not in values
    ]


def _spell(value: object) -> str:
    plain = to_jsonable_python(value)
    return plain if isinstance(plain, str) else json.dumps(plain)


def _falling_behind(job: Job, measured: Measurements) -> list[str]:
    mail, settings = measured.deliveries, job.config.settings
    if settings.runtime == "sim" or settings.latency is None or job.config.links.constant == 0 or not mail.count:
        return []
    late = mail.lateness(_SHARE_ON_TIME)
    if late <= max(_TOLERATED, _TOLERATED_SHARE * mail.total / mail.count):
        return []
    return [
        f"the hosts could not keep up: one message in ten was held {late / MILLISECOND:.1f} ms or more "
        "beyond its latency; use more hosts, or the simulator"
    ]
