"""Opens a trace. This needs no protocol, and runs nothing that the file names."""

import contextlib
import itertools
import math
from collections import defaultdict, deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from agentnet.errors import InputError, at, first_fault, os_cause
from agentnet.model.data import problem_from_data
from agentnet.runtime.setup.settings import Settings
from agentnet.trace.blocks import DamageError, read_version, records
from agentnet.trace.cast import Cast
from agentnet.trace.records import Cut, End, Header
from agentnet.trace.wording import Names, Wording
from agentnet.transport.packing import WireError, unpack

_UnderWay = dict[tuple[int, int], deque[bytes]]


class Trace:
    """One epoch. Its header is read at once, and the cuts one by one.

    After them, `end` is known unless it was cut off, and so is `following`, the next epoch.
    """

    def __init__(self, rest: Iterator[tuple[int, Any]], version: int, first: tuple[int, Any]) -> None:
        self._rest, self.version = rest, version
        self.end: End | None = None
        self.following: Trace | None = None
        self._offset, record = first
        with self.as_damage():
            if record[0] != "header":
                raise ValueError("expected a header record")
            header = self.header = Header.model_validate(record[1])
            self.problem = problem_from_data(header.problem)
            self.holders = header.holders or range(len(self.problem.variables))
            if len(self.holders) != len(self.problem.variables):
                raise ValueError("not every variable has an agent")
            self.settings = Settings.checked(**header.settings)
            self.cast = header.cast or Cast.implied(self.problem, header.agents, self.holders)
            self.names = Names(header.agents, self.cast.variables(self.problem), self.cast.held)
            self.cast.check(self.names.variables, len(header.agents))

    def epochs(self) -> Iterator["Trace"]:
        """This one and those after it. Each can be read until the next is asked for."""
        epoch: Trace | None = self
        while epoch:
            yield epoch
            deque(epoch.records(), maxlen=0)
            epoch = epoch.following

    def records(self) -> Iterator[tuple[str, Any]]:
        """Those between the header and the end, unchecked, each with its kind."""
        for offset, record in () if self.following else self._rest:
            self._offset = offset
            match record:
                case "cut" | "news" | "hosts" as kind, body if not self.end:
                    yield kind, body
                case "end", body:
                    with self.as_damage():
                        self.end = TypeAdapter(End).validate_python(body)
                case "header", _:
                    self.following = Trace(self._rest, self.version, (self._offset, record))
                    return
                case _:
                    raise DamageError(self._offset, "expected a cut record")

    def cuts(self) -> Iterator[Cut]:
        """The steps, from one consistent cut to the next, each with its letters in full."""
        by_sender = self.version > 1 and not self.settings.loss and not self.settings.reorder
        under_way: _UnderWay = defaultdict(deque)
        read_cut, agents = TypeAdapter(Cut).validate_python, range(len(self.header.agents))
        for kind, body in self.records():
            if kind == "cut":
                with self.as_damage():
                    cut = read_cut(body)
                    if any(step.agent not in agents for step in cut.steps):
                        raise ValueError("a step names an agent that does not exist")
                    cut = _with_letters(cut, under_way, by_sender)
                yield cut

    @contextlib.contextmanager
    def as_damage(self) -> Iterator[None]:
        """Within it, data of the wrong form is damage to the block that was read last."""
        try:
            yield
        except DamageError:
            raise
        except ValidationError as error:
            raise DamageError(self._offset, first_fault(error)) from None
        except (ValueError, TypeError, LookupError, OverflowError) as error:
            raise DamageError(self._offset, str(error)) from None

    def kind_of(self, letter: bytes) -> str:
        """The name of a message's class."""
        try:
            return self.header.messages[int(unpack(letter)[2])][0]
        except (WireError, TypeError, ValueError, LookupError):
            return "unknown"

    def describe(self, letter: bytes, recipient: int = -1) -> tuple[str, str]:
        """The sender's name, and the whole message in the problem's names."""
        try:
            sender, _, kind, values = unpack(letter)
            name, fields = self.header.messages[kind]
            shape = self.header.shapes[kind] if self.header.shapes else None
            text = Wording(self.names, sender, recipient).fields(shape[1] if shape else dict.fromkeys(fields), values)
            return self.header.agents[sender], f"{name}({text})"
        except (WireError, TypeError, ValueError, LookupError, AttributeError):
            return "an agent", "a message of an unknown form"


@contextlib.contextmanager
def open_trace(path: Path, most_bytes: float = math.inf) -> Iterator[Trace]:
    """A trace's first epoch. Errors, also those met while it is read, name the file.

    After `most_bytes` it reads like one that is cut off.
    """
    with at(path):
        try:
            with path.open("rb") as file:
                version, rest = read_version(file), records(file)
                if not (first := next(rest, None)):
                    raise InputError("it is cut off before the end of its header")
                yield Trace(itertools.takewhile(lambda each: each[0] < most_bytes, rest), version, first)
        except OSError as error:
            raise InputError(os_cause(error)) from None


def _with_letters(cut: Cut, under_way: _UnderWay, by_sender: bool) -> Cut:
    """Where links keep their order, a letter is recorded once, with its sender's step."""
    # All the sends come first, since a cut lists one host's steps before another's.
    for step in cut.steps if by_sender else ():
        for recipients, letter in step.effects.sent:
            for recipient in recipients:
                under_way[step.agent, recipient].append(letter)

    def whole(letter: int | bytes, recipient: int) -> bytes:
        if isinstance(letter, bytes):
            return letter
        if not (letters := under_way.get((letter, recipient))):
            raise ValueError("a step takes a letter that was not sent")
        if len(letters) == 1:
            del under_way[letter, recipient]
        return letters.popleft()

    steps = [step._replace(letters=tuple([whole(each, step.agent) for each in step.letters])) for step in cut.steps]
    return Cut(cut.at, tuple(steps))
