import json
import os
import subprocess
import sys

import pytest

import agentnet
from agentnet.agent import Agent, Message
from tests.support import cli, path_graph, protocol_of

SOURCE = '''
from agentnet.agent import Agent, Options, Protocol

class Stubborn(Agent):
    def on_start(self):
        self.value = (self.context.id + self.options.offset) % 2

class Alternate(Protocol):
    """Takes turns."""

    agents = (Stubborn,)

    class Options(Options):
        offset: int = 0
        """Where to start."""
'''


@pytest.fixture
def plugin(tmp_path):
    (tmp_path / "mine.py").write_text(SOURCE)
    return tmp_path / "mine.py"


@pytest.mark.parametrize("suffix", [":Alternate", ""])
def test_a_file_plugs_in_with_typed_options(plugin, suffix):
    result = agentnet.solve(path_graph(2), f"{plugin}{suffix}", options={"offset": "1"})
    assert (result.assignment, result.options) == ({"a": 1, "b": 0}, {"offset": 1})


def test_an_entry_point_plugs_in_and_a_broken_one_harms_no_other(plugin):
    package = plugin.with_name("mine-1.0.dist-info")
    package.mkdir()
    (package / "METADATA").write_text("Metadata-Version: 2.1\nName: mine\nVersion: 1.0\n")
    (package / "entry_points.txt").write_text("[agentnet.protocols]\nalternate = mine:Alternate\nbroken = absent:X\n")
    environment = {**os.environ, "PYTHONPATH": str(plugin.parent)}

    listing = cli("protocols", env=environment)
    assert "-o offset=INTEGER (default 0)" in listing.stdout
    assert "Where to start." in listing.stdout
    assert "warning: protocol broken: importing absent:X raised ModuleNotFoundError" in listing.stderr
    run = cli("solve", "coloring:nodes=2,edges=1", "-p", "alternate", "--json", env=environment)
    assert json.loads(run.stdout)["assignment"] == {"x1": 0, "x2": 1}


@pytest.mark.parametrize(
    ("edit", "name", "options", "complaint"),
    [
        (("", ""), "Alternat", {}, r"unknown protocol 'Alternat' \(did you mean Alternate\?\)"),
        (("", ""), "Stubborn", {}, "not a subclass of agentnet.agent.Protocol"),
        (("", ""), "Alternate", {"ofset": 1}, "unknown option 'ofset'"),
        (("", ""), "Alternate", {"offset": "x"}, "option offset: input should be a valid integer"),
        (("(Stubborn,)", "Stubborn"), "Alternate", {}, "`agents` must be a tuple of Agent classes"),
        (("def on_start", "async def on_start"), "Alternate", {}, "Stubborn.on_start would never run"),
        (("def on_start", "def onstart"), "Alternate", {}, "Stubborn.onstart has no effect; did you mean on_start"),
        (("(Stubborn,)", "(Stubborn,); compelte = True"), "Alternate", {}, "did you mean complete"),
        (("(Stubborn,)", "(Stubborn,); max_arity = '2'"), "Alternate", {}, "are whole numbers"),
        (("Options(Options)", "Options"), "Alternate", {}, "`Options` must be a subclass"),
        (("(Stubborn,)", "(Stubborn,); __init__ = lambda self: None"), "Alternate", {}, "options raised TypeError"),
        (("(Stubborn,)", "(Missing,)"), "Alternate", {}, r"raised NameError.*\(mine.py, line 11\)"),
        (("(Stubborn,)", "(Stubborn,"), "Alternate", {}, r"raised SyntaxError.*line 11"),
    ],
)
def test_a_bad_plugin_names_its_cause(plugin, edit, name, options, complaint):
    plugin.write_text(SOURCE.replace(*edit))
    with pytest.raises(agentnet.InputError, match=complaint):
        agentnet.solve(path_graph(2), f"{plugin}:{name}", options=options)


def test_a_problem_that_does_not_fit_is_refused_with_the_protocols_that_can():
    problem = path_graph(3)
    problem.add_cost("a + b + c")
    with pytest.raises(agentnet.InputError, match=r"does not accept soft constraints\. These can: .*syncbb"):
        agentnet.solve(problem, "abt")
    with pytest.raises(agentnet.InputError, match="at most 2 variables, and one has 3"):
        agentnet.solve(problem, protocol_of(Agent, optimizes=True, max_arity=2))


@pytest.mark.parametrize(("variables", "chosen"), [(32, "abt"), (33, "portfolio")])
def test_the_default_is_complete_while_the_problem_is_small(variables, chosen):
    assert agentnet.solve(f"3sat:variables={variables}", runtime="sim", max_cycles=1).protocol == chosen


@pytest.mark.parametrize(
    ("problem", "options", "chosen"),
    [
        ("3sat:variables=40", {"order": "given"}, "abt"),
        ("random-dcop:nodes=12,density=1", {"manner": "A", "rounds": 5}, "gdba"),
        ("random-dcop:nodes=12,density=1", {"rounds": 5}, "portfolio"),
    ],
)
def test_options_of_the_former_default_still_choose_it(problem, options, chosen):
    assert agentnet.solve(problem, options=options, runtime="sim", max_cycles=1).protocol == chosen


@pytest.mark.parametrize("annotation", [Agent, "Undefined"])
def test_a_message_that_could_not_be_validated_is_refused(annotation):
    message = type("Odd", (Message,), {"__annotations__": {"field": annotation}})
    with pytest.raises(agentnet.InputError, match="the fields of Odd must have plain, defined types"):
        agentnet.solve(path_graph(2), protocol_of(Agent, message), runtime="sim")


@pytest.mark.parametrize("in_package", [False, True])
def test_a_plugin_may_have_several_files(tmp_path, in_package):
    folder = tmp_path / "mine"
    folder.mkdir()
    (folder / "parts.py").write_text(SOURCE)
    (folder / "whole.py").write_text(f"from {'.' * in_package}parts import *\nclass Whole(Alternate): pass\n")
    if in_package:
        (folder / "__init__.py").touch()
    assert cli("solve", "coloring:nodes=2,edges=1", "-p", folder / "whole.py:Whole", "--hosts=2").returncode == 0


def test_a_users_name_stays_theirs_when_a_later_release_takes_it_too(tmp_path):
    (tmp_path / "mine.py").write_text(SOURCE)
    (package := tmp_path / "mine-1.0.dist-info").mkdir()
    (package / "METADATA").write_text("Metadata-Version: 2.1\nName: mine\nVersion: 1.0\n")
    (package / "entry_points.txt").write_text("[agentnet.protocols]\nportfolio = mine:Alternate\nabt = mine:Alternate")
    program = """
import agentnet
from agentnet.plugins.protocols import find
print(*(find(name).cls.__name__ for name in ("portfolio", "agentnet-portfolio", "abt")))
print(agentnet.solve("3sat:variables=40", runtime="sim", max_cycles=1).protocol)
"""
    shown = subprocess.check_output([sys.executable, "-c", program], env={**os.environ, "PYTHONPATH": str(tmp_path)})
    assert shown.split() == [b"Alternate", b"DefaultPortfolio", b"AsynchronousBacktracking", b"agentnet-portfolio"]
