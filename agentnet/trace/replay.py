"""Feeds a trace's inputs to fresh agents, and holds what they do against the record."""

import dataclasses
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from agentnet.agent.options import Formerly, marks
from agentnet.errors import InputError, quoted
from agentnet.model.outline import agreed_costs
from agentnet.plugins import protocols
from agentnet.runtime.drivers.backlog import Backlog
from agentnet.runtime.host.recording import RecordingHost
from agentnet.runtime.host.updates import Effects, Step
from agentnet.runtime.monitor.monitor import Monitor
from agentnet.runtime.monitor.termination import Ending
from agentnet.runtime.results.epochs import joined
from agentnet.runtime.results.result import Result
from agentnet.runtime.results.summary import conclude
from agentnet.runtime.results.warnings import ignored_options
from agentnet.runtime.setup.job import plan
from agentnet.runtime.timing.timer import Timing
from agentnet.trace.reader import Trace, open_trace
from agentnet.transport.latency import SECOND
from agentnet.transport.packing import WireError

_CHARACTERS_SHOWN = 300
_REPRODUCED = ("status", "assignment", "cost", "messages", "messages_by_type", "clocks", "work", "stats")
_MEASURED = (
    "wall_seconds",
    "setup_seconds",
    "cpu_seconds",
    "virtual_seconds",
    "virtual_checks",
    "bytes",
    "dropped",
    "links",
    "hosts",
    "activity",
)


@dataclasses.dataclass(frozen=True)
class Replay:
    """The result that the fresh agents reach. Real times in it are those of the recorded run."""

    result: Result
    steps: int
    difference: str | None


def replay(path: Path, plugin_files: Sequence[Path] = ()) -> Replay:
    """Replay a trace up to its end, its cut, or the first step that differs. Its epochs are replayed in turn."""
    whole: Replay | None = None
    with open_trace(path) as first:
        for trace in first.epochs():
            part = _replay_epoch(trace, path, plugin_files, whole.steps if whole else 0)
            if whole:
                result = joined(whole.result, part.result, trace.header.at_seconds, trace.header.cause)
                part = dataclasses.replace(part, result=result)
            if (whole := part).difference:
                break
    assert whole
    return whole


def _replay_epoch(trace: Trace, path: Path, plugin_files: Sequence[Path], earlier_steps: int) -> Replay:
    header = trace.header
    plugin = protocols.match(header.protocol, header.protocol_version, header.protocol_digest, plugin_files)
    former = {name: mark.value for name, mark in marks(plugin.cls.Options, Formerly)}
    protocol = plugin.configure(former | header.options)
    job = plan(
        trace.problem,
        header.protocol,
        protocol,
        trace.settings,
        traced=True,
        split_formulas=header.split_formulas,
        check_names=False,
    )
    if job.directory.names != header.agents:
        raise InputError(f"{plugin.name} now casts other agents than it did in this trace")
    if plugin.digest != header.protocol_digest:
        job.problem.warnings.append(
            f"{plugin.name} has been edited: its steps are compared, but the verdict is the recorded one"
        )
    monitor = Monitor(job, by_phase=header.scored_by_phase)
    config = dataclasses.replace(job.config, counts_if_priced=trace.version >= 3)
    host = RecordingHost(config, dict(enumerate(job.roles)))
    steps, at, difference = _feed(trace, host, monitor, earlier_steps)

    if difference:
        ending = Ending("failed", difference, at)
    elif trace.end:
        ending = trace.end.ending
    else:
        ending = monitor.ending or Ending("stopped", "the trace ends here", at)
        if not trace.following:
            job.problem.warnings.append(f"{path}: the trace is cut off; its first {steps:,} steps were replayed")
    simulated = trace.settings.runtime == "sim"
    timing = Timing(0.0, 0.0 if simulated else at / SECOND, at / SECOND if simulated else None)
    result = conclude(monitor, host.measurements(), timing, ending=ending)
    for warning in ignored_options(job):  # whoever replays did not choose the options
        result.warnings.remove(warning)
    if agreed_costs(trace.problem):
        result = _of_one_owner(result, trace, ending)
    elif trace.end and not difference:
        recorded = _recorded_result(trace.end.result)
        warnings = list(dict.fromkeys([*recorded["warnings"], *result.warnings]))
        for point, seconds in zip(result.curve, recorded["curve"], strict=False):
            point["seconds"] = seconds
        measured = {key: recorded[key] for key in _MEASURED}
        current = recorded["current_curve"] or result.current_curve  # real times decide which cuts it keeps
        result = dataclasses.replace(result, warnings=warnings, current_curve=current, **measured)
        if difference := _compare_results(recorded, json.loads(result.to_json())):
            result = dataclasses.replace(result, status="failed", reason=difference)
    return Replay(result, steps, difference)


def _of_one_owner(result: Result, trace: Trace, ending: Ending) -> Result:
    """A host's trace of a private run has only its own steps, so nothing can be scored again."""
    own: dict[str, Any] = dict.fromkeys(["assignment", "violations", "cost", "final_assignment", "final_cost"])
    if trace.end:
        own["assignment"] = _recorded_result(trace.end.result)["assignment"]
        own["violations"] = json.loads(trace.end.result).get("violations")
    result.warnings.append("this is one owner's side of a private run: the counts are its own, the verdict as recorded")
    status = ending.claim if trace.end or ending.claim == "failed" else "stopped"
    return dataclasses.replace(result, status=status, reason=ending.reason, curve=[], epochs=[], **own)


def _feed(trace: Trace, host: RecordingHost, monitor: Monitor, count: int) -> tuple[int, int, str | None]:
    at = 0
    backlog = Backlog(host) if trace.settings.in_checks else None
    for at, steps in trace.cuts():
        for step in steps:
            count += 1
            if change := _repeat(trace, host, step):
                monitor.wave([host.update(at)])
                return count, at, f"step {count:,} differs: {_describe_input(trace, step)} {change}"
            if backlog:
                backlog.hold(step.times.ended)
        host.collect()
        for update in backlog.updates_until(at) if backlog else [host.update(at)]:
            monitor.wave([update])
    for update in backlog.updates_until(trace.end.ending.at) if backlog and trace.end else ():
        monitor.wave([update])
    return count, at, None


def _repeat(trace: Trace, host: RecordingHost, step: Step) -> str | None:
    try:
        letters = [host.codec.unpack_letter(letter) for letter in step.letters]
    except WireError as error:
        return f"cannot be given that input: the sender {error}"
    host.step(step.agent, step.kind, letters)
    sent, *rest = host.turn[-1][3]
    then, now = step.effects, Effects(tuple([(tuple(to), letter) for to, letter in sent]), *rest)
    if then.sent != now.sent and _copies(then) == _copies(now):  # no agent can tell how they were grouped
        then = then._replace(sent=now.sent)
    if step.agent in host._ledger.silenced:  # older traces have the values that it took in vain
        then = then._replace(value=now.value)
    for aspect in ("failed", "sent", "value", "announced", "alarms", "clock"):
        if getattr(then, aspect) != getattr(now, aspect):
            before, after = (_describe_effect(trace, aspect, effects) for effects in (then, now))
            if before == after:  # the same messages, so their stamps differ
                before, after = (_describe_effect(trace, "clock", effects) for effects in (then, now))
            return f"{before} in the trace, but now it {after}"
    return None


def _copies(effects: Effects) -> list[tuple[int, bytes]]:
    return [(recipient, letter) for recipients, letter in effects.sent for recipient in recipients]


def _describe_input(trace: Trace, step: Step) -> str:
    described = (trace.describe(letter, step.agent) for letter in step.letters)
    got = ", ".join(f"{_cut_short(message)} from {sender}" for sender, message in described)
    cause = {"start": "at its start", "wake": "on a wake-up", "deliver": f"given {got}"}[step.kind]
    return f"agent {trace.header.agents[step.agent]}, {cause},"


def _describe_effect(trace: Trace, aspect: str, effects: Effects) -> str:
    names = dict(enumerate(trace.header.agents))
    sent = [
        f"{_cut_short(trace.describe(letter, *recipients[:1])[1])} to "
        f"{', '.join(names.get(agent, '?') for agent in recipients)}"
        for recipients, letter in effects.sent
    ]
    return {
        "failed": "raised an exception" if effects.failed else "raised no exception",
        "sent": f"sent {'; '.join(sent) or 'nothing'}",
        "value": f"took value {effects.value}",
        "announced": f"announced {', '.join(effects.announced) or 'nothing'}",
        "alarms": f"asked for wake-ups after {[delay / SECOND for delay in effects.alarms]} s",
        "clock": f"reached the clocks {effects.clock}",
    }[aspect]


def _cut_short(message: str) -> str:
    return message if len(message) <= _CHARACTERS_SHOWN else f"{message[:_CHARACTERS_SHOWN]}..."


def _recorded_result(text: str) -> dict[str, Any]:
    try:
        recorded: Any = {"virtual_checks": None, "current_curve": [], **json.loads(text)}  # older traces lack these
        warnings = [str(warning) for warning in recorded["warnings"]]
        times = [point["seconds"] for point in recorded["curve"]]
        kept = {key: recorded[key] for key in (*_REPRODUCED, *_MEASURED)}
        return kept | {
            "warnings": warnings,
            "curve": times,
            "current_curve": list(map(dict, recorded["current_curve"])),
        }
    except (ValueError, KeyError, TypeError):
        raise InputError("the result at its end is damaged") from None


def _compare_results(recorded: dict[str, Any], replayed: dict[str, Any]) -> str | None:
    for key in _REPRODUCED:
        if not _agree(key, recorded[key], replayed[key]):
            return f"every step matches, but {key} was {quoted(recorded[key])} and is now {quoted(replayed[key])}"
    return None


def _agree(key: str, recorded: Any, replayed: Any) -> bool:
    """A later release may add statistics and kinds of message, which an older trace cannot contradict."""
    if key == "messages_by_type" and isinstance(recorded, dict):
        return bool(dict.fromkeys(replayed, 0) | recorded == replayed)
    if key == "stats" and isinstance(recorded, dict):
        return all(replayed.get(name) == value for name, value in recorded.items())
    return bool(recorded == replayed)
