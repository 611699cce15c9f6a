"""What each owner's agents received from other owners' in a recorded run, by the marks on the messages' fields."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from agentnet.errors import InputError
from agentnet.model.data import constraint_to_data
from agentnet.model.outline import agreed_costs
from agentnet.model.parts import split
from agentnet.trace.reader import Trace, open_trace
from agentnet.trace.shapes import Shape
from agentnet.trace.wording import Wording
from agentnet.transport.packing import WireError, pack, unpack


@dataclass
class _Received:
    messages: int = 0
    variables: set[int] = field(default_factory=set)
    constraints: set[bytes] = field(default_factory=set)
    numbers: Counter[str] = field(default_factory=Counter)


@dataclass
class _Reading(Wording):
    """Goes through a message as if to write it out, and notes what it meets."""

    received: _Received = field(default_factory=_Received)
    place: str = ""

    def _text(self, shape: Shape, data: Any, variable: int | None) -> str:
        if shape is None or shape == "floats" or shape[0] == "by value":
            self.received.numbers[self.place] += _numbers_in(data)
            return ""
        return super()._text(shape, data, variable)

    def _value(self, variable: Any, value: int) -> str:
        self.received.variables.add(variable)
        return ""

    def _constraint(self, data: Any) -> str:
        self.received.constraints.add(pack(data))
        return ""


def leaks(path: Path) -> dict[str, Any]:
    """For each owner in a trace's first epoch, counts of what is others'. See `docs/manual/11-privacy.md`."""
    with open_trace(path) as trace:
        if agreed_costs(trace.problem):
            raise InputError("it has only one owner's side; record the parts together, with --setup messages")
        heard = _heard(trace)
    problem, rows = trace.problem, []
    owners = {index: problem.label(index).owner for index in range(len(problem.constraints))}
    private = {pack(constraint_to_data(problem.constraints[at])): owner for at, owner in owners.items() if owner}
    used = {part.owner: len(part.problem.variables) - len(part.held) for part in split(problem)}
    for owner, got in sorted(heard.items()):
        others = {index for index, variable in enumerate(problem.variables) if variable.agent != owner}
        rows.append(
            {
                "owner": owner,
                "messages": got.messages,
                "variables_of_others": len(others),
                "values_for_scoring": used.get(owner, 0),
                "values_in_messages": len(got.variables & others),
                "constraints": len(got.constraints),
                "private_constraints": sum(private.get(each, owner) != owner for each in got.constraints),
                "numbers": dict(+got.numbers),
            }
        )
    central = "the run was set up centrally, which may have given agents others' constraints; use --setup messages"
    warnings = [central] * (trace.settings.setup != "messages")
    return {"format": 1, "protocol": trace.header.protocol, "owners": rows, "warnings": warnings}


def _heard(trace: Trace) -> dict[str, _Received]:
    owners, header = trace.cast.owners, trace.header
    heard = {owner: _Received() for owner in owners}
    for step in (step for cut in trace.cuts() for step in cut.steps):
        for letter in step.letters:
            with trace.as_damage():
                try:
                    sender, _, kind, values = unpack(letter)
                except WireError as error:
                    raise ValueError(error) from None
                if owners[sender] != owners[step.agent]:
                    got, (name, fields) = heard[owners[step.agent]], header.messages[kind]
                    shapes = header.shapes[kind][1] if header.shapes and header.shapes[kind] else {}
                    got.messages += 1
                    _read(_Reading(trace.names, sender, step.agent, received=got), name, fields, shapes, values)
    return heard


def _read(reading: _Reading, name: str, fields: list[str], shapes: dict[str, Shape], values: Any) -> None:
    def in_their_places() -> Any:
        for key, value in zip(fields, values, strict=True):
            reading.place = f"{name}.{key}"
            yield value

    reading.fields({key: shapes.get(key) for key in fields}, in_their_places())


def _numbers_in(data: Any) -> int:
    if isinstance(data, bytes):
        return len(data) // 8  # packed floats
    if isinstance(data, tuple | dict):
        return sum(map(_numbers_in, data.values() if isinstance(data, dict) else data))
    return int(data is not None)
