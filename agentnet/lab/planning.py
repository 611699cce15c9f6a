"""Turns an experiment into tasks, and finds its mistakes before any of them runs."""

import hashlib
import itertools
import json
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from agentnet.api.arguments import Arguments
from agentnet.clocks.metrics import CALIBRATED
from agentnet.cluster.hosting import Hosting
from agentnet.errors import InputError, at, quoted
from agentnet.lab.contenders import Contender, contenders_of
from agentnet.lab.counting import check_size
from agentnet.lab.experiment import AT_THE_TOP, Experiment, Problems
from agentnet.lab.instances import Instance, file_digest, instances
from agentnet.lab.task import Task, patience_for
from agentnet.model import Problem
from agentnet.model.data import problem_to_data
from agentnet.plugins import problems
from agentnet.plugins.changes import load_changes
from agentnet.plugins.source import function_in
from agentnet.runtime.setup.job import intolerance

_MACHINE_KEYS = {*Hosting.model_fields, "latency", "changes", "on_cut"} - {"hosts", "network"}
"""Paths and addresses may differ from one sitting to the next, and change no result."""
_ID_SCHEME = "0.1.0"
"""Part of every stored run's id. With another, no folder would resume."""


class _Given(NamedTuple):
    """An argument that may name a file: as the experiment has it, as `solve` needs it, and the file's hash."""

    shown: str | None = None
    argument: str | None = None
    digest: str | None = None


@dataclass(frozen=True)
class _Pairing:
    """A problem, and a protocol that runs on it."""

    entry: Problems
    instance: Instance
    colors: int | None
    variables: int
    contender: Contender
    files: dict[str, _Given]
    """Further arguments that name one."""


def plan_tasks(
    experiment: Experiment,
    folder: Path,
    instances_in: Path | None,
    hosting: dict[str, Any],
    on_progress: Callable[[int], None] = lambda _: None,
) -> list[Task]:
    """Paths are relative to `folder`, but those of problems to `instances_in`. The seed varies slowest."""
    check_size(experiment, instances_in)
    shared = _shared_arguments(experiment, folder, hosting)
    latencies = _latencies_by_protocol(experiment, folder, shared["runtime"])
    networks = _networks(experiment, shared)
    contenders = contenders_of(experiment, folder)

    tasks: dict[str, Task] = {}
    checked: set[str] = set()
    for pairing in _pairings(experiment, contenders, folder, instances_in):
        on_progress(len(tasks))
        contender = pairing.contender
        for network, latency, loss in itertools.product(networks, latencies[contender.key], experiment.losses):
            arguments = _arguments(shared | network, pairing, latency, loss)
            if (signature := repr((contender.key, arguments))) not in checked:
                checked.add(signature)
                _check_settings(experiment, contender, arguments)
            for seed in contender.entry.seeds or experiment.seeds:
                task = _task(pairing, latency, seed, arguments, patience_for(arguments, experiment.patience))
                if tasks.setdefault(task.labels["run_id"], task) is not task:
                    run = f"{contender.label} on {pairing.instance.name} with seed {seed}"
                    raise InputError(f"it lists one run twice: {run}")
    return sorted(tasks.values(), key=lambda task: task.labels["seed"])


def _shared_arguments(experiment: Experiment, folder: Path, hosting: dict[str, Any]) -> dict[str, Any]:
    shared = experiment.model_dump(include={"runtime", *AT_THE_TOP}, exclude_none=True)
    for key, file in experiment.model_dump(include={"placement", "calibration"}, exclude_none=True).items():
        shared[key] = str((folder / file).absolute())
    for key, value in hosting.items():
        if value is not None:
            shared[key] = str(value.absolute()) if isinstance(value, Path) else value
    with at("clocks"):
        shared["clocks"] = problems.assignments(experiment.clocks, "NAME=SPEC")
        Arguments.checked(clocks=shared["clocks"]).settings()
    return {**shared, "runtime": Arguments.checked(**shared).settings().runtime, **experiment.arguments()}


def _networks(experiment: Experiment, shared: Mapping[str, Any]) -> list[dict[str, Any]]:
    """What each adds to a run's arguments."""
    found: dict[str, dict[str, Any]] = {}
    for index, network in enumerate(experiment.networks):
        with at(f"networks.{index}"):
            network.check_fits(shared["runtime"], shared.get("hosts") or len(shared.get("ssh", ())))
            if network.name in found:
                raise InputError(f"another is called {quoted(network.name)} too; give each a label of its own")
        found[network.name] = network.model_dump(mode="json", exclude_defaults=True) | {"label": network.name}
    return [{"network": network} for network in found.values()] or [{}]


def _latencies_by_protocol(experiment: Experiment, folder: Path, runtime: str) -> dict[str, list[_Given]]:
    common = _latencies(experiment.latencies, "latencies", folder, runtime) or [_Given()]
    return {
        f"protocols.{index}": _latencies(entry.latencies, f"protocols.{index}.latencies", folder, runtime) or common
        for index, entry in enumerate(experiment.protocols)
    }


def _latencies(texts: list[str], key: str, folder: Path, runtime: str) -> list[_Given]:
    found = []
    for index, text in enumerate(texts):
        with at(f"{key}.{index}"):
            path = str((folder / text).absolute()) if text.endswith(".toml") else None
            Arguments.checked(latency=path or text, runtime=runtime).settings()
            found.append(_Given(text, path or text, file_digest(path) if path else None))
    return found


def _measures(experiment: Experiment, folder: Path) -> dict[str, _Given]:
    if not (name := experiment.on_cut):
        return {}
    with at("on_cut"):
        function_in(whole := str((folder / name).absolute()))
        return {"on_cut": _Given(name, whole, file_digest(whole.rpartition(":")[0]))}


def _changes(entry: Problems, folder: Path) -> list[dict[str, _Given]]:
    paths = [(name, str((folder / name).absolute())) for name in entry.changes]
    with at("changes"):
        for _, path in paths:
            load_changes(path)
        return [{"changes": _Given(name, path, file_digest(path))} for name, path in paths] or [{}]


def _pairings(
    experiment: Experiment, contenders: list[Contender], folder: Path, instances_in: Path | None
) -> Iterator[_Pairing]:
    measures = _measures(experiment, folder)
    for index, entry in enumerate(experiment.problems):
        colors = entry.colors or experiment.colors
        seen: Counter[str] = Counter()
        with at(f"problems.{index}"):
            changes = _changes(entry, folder)
            for instance in instances(entry, instances_in):
                seen[instance.group] += 1
                fitting = [each for each in contenders if each.entry.takes(instance.group, seen[instance.group])]
                if not fitting:
                    continue
                problem = problems.load(instance.source, colors=colors)
                if seen[instance.group] == 1 and instance.parameters and instance.digest:  # a user's generator
                    _check_repeatable(instance, problem, problems.load(instance.source, colors=colors))
                for contender in fitting:
                    if contender.plugin and (objection := contender.plugin.objection(problem)):
                        raise InputError(f"{contender.label} cannot run {instance.name}: {objection}")
                    for files in changes:
                        own = instance.changed_by(files["changes"].shown) if files else instance
                        yield _Pairing(entry, own, colors, len(problem.variables), contender, files | measures)


def _check_repeatable(instance: Instance, first: Problem, second: Problem) -> None:
    """Each worker makes the problem anew, and runs are compared as pairs on it."""
    try:
        differs = problem_to_data(first) != problem_to_data(second)
    except InputError:  # a user's own kind of constraint
        return
    if differs:
        raise InputError(f"{instance.name} gives another problem each time; draw from random.Random(seed)")


def _arguments(shared: Mapping[str, Any], pairing: _Pairing, latency: _Given, loss: float) -> dict[str, Any]:
    """Those of `solve`, but for the seed and the options."""
    arguments = {**shared, **pairing.entry.arguments(), **pairing.contender.entry.arguments()}
    arguments |= {key: file.argument for key, file in pairing.files.items()}
    if pairing.contender.calibration:
        arguments["calibration"] = pairing.contender.calibration
    return {**arguments, "latency": latency.argument, "loss": loss}


def _check_settings(experiment: Experiment, contender: Contender, arguments: Mapping[str, Any]) -> None:
    settings = Arguments.checked(**arguments).settings()
    with at("against"):
        clocks = [*settings.time_systems.names, *[CALIBRATED] * bool(contender.calibration)]
        experiment.clocks_among(clocks, settings.in_checks)
    if contender.plugin and not arguments.get("force") and (fault := intolerance(contender.plugin.cls, settings)):
        raise InputError(f"{contender.key}: {contender.label} {fault}; force = true runs it all the same")


def _task(pairing: _Pairing, latency: _Given, seed: int, arguments: Mapping[str, Any], patience: float) -> Task:
    instance, contender = pairing.instance, pairing.contender
    labels = {
        "run_id": _run_id(pairing, latency, seed, arguments),
        "problem": instance.name,
        "group": instance.group,
        "parameters": dict(instance.parameters),
        "variables": pairing.variables,
        "protocol": contender.name,
        "label": contender.label,
        "seed": seed,
        "latency": latency.shown,
        "loss": arguments["loss"],
    }
    if "network" in arguments:
        labels["network"] = arguments["network"]["label"]
    return Task(
        labels=labels,
        source=instance.source,
        source_digest=instance.digest,
        colors=pairing.colors,
        protocol=contender.name,
        protocol_digest=contender.digest,
        arguments={**arguments, "seed": seed, "options": contender.options},
        patience=patience,
        fault=contender.fault,
    )


def _run_id(pairing: _Pairing, latency: _Given, seed: int, arguments: Mapping[str, Any]) -> str:
    """A hash of all that decides a run's result, apart from the build."""
    instance = pairing.instance
    settings = {key: value for key, value in arguments.items() if key not in _MACHINE_KEYS}
    settings |= {key: [file.shown, file.digest] for key, file in pairing.files.items()}
    identity = [
        [_ID_SCHEME, instance.name, instance.digest, pairing.colors, seed, settings, latency.shown, latency.digest],
        pairing.contender.identity,
    ]
    return hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:20]
