"""The keywords of `solve`, and the settings that follow from them."""

import os
import secrets
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self

from agentnet.api.measures import OnCut
from agentnet.clocks.systems import LINK_SECOND
from agentnet.cluster.hosting import Hosting
from agentnet.errors import InputError, quoted, unknown
from agentnet.model.plain import plain
from agentnet.plugins.calibrations import calibration_for
from agentnet.plugins.changes import starting_values
from agentnet.plugins.files import read_toml
from agentnet.plugins.protocols import Plugin
from agentnet.runtime.setup.fields import AS_GIVEN, File, Flag, read_as
from agentnet.runtime.setup.settings import GivenSettings, Runtime, Settings
from agentnet.transport.links import LatencyFile


class Arguments(Hosting, GivenSettings):
    """The settings, the hosting, and what is needed only to set a run up."""

    options: Annotated[
        Mapping[str, Any] | None,
        AS_GIVEN,
        Flag("An option of the protocol; repeatable.", "KEY=VALUE", ("--option", "-o")),
    ] = None
    force: Annotated[bool, Flag("Lose or reorder though the protocol is not made for it.")] = False
    colors: Annotated[int | None, AS_GIVEN, Flag("Colors for a graph. Default: 3.", "K")] = None
    agents: Annotated[
        str | int | None,
        AS_GIVEN,
        Flag("Give owners to a problem that has none: a number of them, or a pattern on names.", "N|PATTERN"),
    ] = None
    trace: Annotated[File | None, AS_GIVEN, Flag("Record the run, for `agentnet replay`.", "FILE")] = None
    on_cut: Annotated[
        str | OnCut | None, AS_GIVEN, Flag("Measure each consistent cut with this function.", "FILE.py:NAME")
    ] = None
    owners: Annotated[
        Sequence[str] | None,
        read_as(list[str] | None),
        Flag("A private run, with no problem here: each of these brings its part.", "A,B,..."),
    ] = None
    changes: Annotated[File | None, AS_GIVEN, Flag("Change the problem while it runs, as this says.", "FILE")] = None
    on_host_loss: Annotated[
        Literal["fail", "recover"] | None, Flag("Whether the other hosts go on without it. Default: fail.")
    ] = None

    @classmethod
    def checked(cls, /, **given: Any) -> Self:
        """None stands for the default."""
        for key in given.keys() - cls.model_fields.keys():
            raise unknown("argument", key, cls.model_fields)
        given = {key: plain(value) for key, value in given.items() if value is not None}
        expect("options", given.get("options", {}), Mapping)
        for key in ("trace", "changes"):
            expect(key, given.get(key, ""), str, os.PathLike)
        return super().checked(**given | {"force": bool(given.get("force"))})

    def settings(self, plugin: Plugin | None = None) -> Settings:
        """Draws a seed if there is none, and reads the files: the calibration only once the protocol is known."""
        given = {key: getattr(self, key) for key in GivenSettings.model_fields if key in self.model_fields_set}
        if (calibration := given.pop("calibration", None)) and plugin:
            given["calibration"] = calibration_for(plugin, calibration)
        if self.network is not None and self.trace is None:  # a replay has no links to measure
            given["clocks"] = {"links": f"{LINK_SECOND}:1", **(self.clocks or {})}
        if self.start_from is not None:
            given["start_from"] = starting_values(self.start_from)
        if self.move_cost is not None and self.move_cost == int(self.move_cost):  # whole costs stay exact
            given["move_cost"] = int(self.move_cost)
        if self.latency_file is None and isinstance(self.latency, str | os.PathLike):
            latency = given["latency"] = os.fspath(self.latency)
            if latency.endswith(".toml") or os.path.isfile(latency):  # noqa: PTH113 (Path raises on a long name)
                given["latency_file"] = read_toml(latency, LatencyFile)
        settings = Settings.checked(**{"seed": secrets.randbelow(10**6), **given, "runtime": self._runtime()})
        if self.changes is not None and (settings.in_checks or self.owners):
            cause = "a private run's owners change their own parts" if self.owners else "this run's time is in checks"
            raise InputError(f"changes: they are to a whole problem, at times in seconds, and {cause}")
        return settings

    def _runtime(self) -> Runtime:
        """Asking for hosts implies their runtime. Of the others, only a calibrated simulation places its agents."""
        hosting = [key for key in Hosting.model_fields if key in self.model_fields_set]
        if self.runtime is None and (self.owners is not None or {"listen", "ssh"} & {*hosting}):
            return "cluster"
        runtime = self.runtime or ("processes" if self.hosts or self.placement else "tasks")
        one_host = hosting == ["hosts"] and self.hosts == 1
        virtual = runtime == "sim" and self.calibration and {*hosting} <= {"hosts", "placement"}
        if runtime in ("sim", "tasks") and hosting and not one_host and not virtual:
            raise InputError(f"{', '.join(hosting)}: only for the runtimes processes and cluster, not {runtime}")
        return runtime


def expect(name: str, value: object, *kinds: type) -> None:
    """Raise `InputError` unless an argument is of one of these types."""
    if not isinstance(value, kinds):
        raise InputError(f"{name}: expected a {' or '.join(kind.__name__ for kind in kinds)}, got {quoted(value)}")
