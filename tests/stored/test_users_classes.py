"""Users' classes that release 0.1.0 ran, in forms that the built-in ones do not take."""

import dataclasses
import itertools
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import agentnet
from agentnet.agent import SynchronousAgent
from agentnet.model import Constraint, Nogood
from tests.support import Note, path_graph, protocol_of

NUMBERS = {"numpy": np.int64, "fraction": lambda cost: Fraction(cost, 3), "decimal": lambda cost: Decimal(cost) / 10}


@dataclasses.dataclass(frozen=True)
class Formula(Constraint):
    factor: int
    number: type
    soft = True

    def cost(self, values):
        first, second = (values[each] for each in self.scope)
        return self.number((first * self.factor + 2 * second + 1) % 4 + 1)


@pytest.mark.parametrize("kind", NUMBERS)
@pytest.mark.parametrize("protocol", ["adopt", "dpop", "syncbb", "wr-mas", "portfolio"])
def test_costs_may_be_other_numbers_than_pythons_own(protocol, kind):
    problem = agentnet.Problem()
    problem.add_variables("abcd", range(3))
    pairs = itertools.combinations(range(4), 2)
    problem.constraints += [Formula(pair, factor, NUMBERS[kind]) for factor, pair in enumerate(pairs)]
    least = min(sum(each.cost(row) for each in problem.constraints) for row in itertools.product(range(3), repeat=4))
    result = agentnet.solve(problem, protocol, runtime="sim", seed=1)
    assert (result.status, result.cost) == ("optimal", float(least))


def test_a_nogood_may_be_made_of_lists():
    problem = agentnet.Problem()
    problem.add_variables("ab")
    problem.constraints += [Nogood([0, 1], list(row)) for row in [(0, 0), (0, 1), (1, 1)]]
    assert agentnet.solve(problem, "syncbb", runtime="sim").assignment == {"a": True, "b": False}


@dataclasses.dataclass(frozen=True)
class Overloaded(Constraint):
    excess: int

    def cost(self, values):
        return agentnet.HARD


class Counter(SynchronousAgent):
    def on_start(self):
        self._missing = set(self.view.neighbors)
        self.context.count("semijoin", 2)
        self.context.send_all(Note(0))

    def on_phase(self, messages):
        self.context.announce("stopped")


def test_a_users_own_names_keep_their_meaning():
    problem = path_graph(2)
    problem.constraints.append(Overloaded((0, 1), excess=3))
    protocol = type("Mine", (protocol_of(Counter, Note),), {"need": 2})
    result = agentnet.solve(problem, protocol, runtime="sim", latency="1ms..2ms")
    assert (result.status, result.broken[-1]["by"], result.work) == ("stopped", 1, {"semijoin": 4})
