"""What the root of a portfolio's tree decides after each wave. It sees only totals."""

from collections.abc import Sequence
from typing import NamedTuple

from agentnet.agent.context import Outcome
from agentnet.agent.portfolio.messages import Call, Order, Progress, Tally, UnitScore


class RunningPart(NamedTuple):
    """One part that runs."""

    name: str
    optimizes: bool
    quiescence: str


class Root:
    """`limit` is what a solution must cost less than, in units. The run ends when one part has played `last_round`."""

    def __init__(self, parts: Sequence[RunningPart], has_costs: bool, limit: int | None, last_round: float) -> None:
        self._parts, self._has_costs, self._limit, self._last_round = parts, has_costs, limit, last_round
        self._best: UnitScore | None = None
        self._handled = [-1] * len(parts)
        self._rounds_at_start = [0] * len(parts)
        self.orders = (Order(1, 1),) * len(parts)
        self.found_by: str | None = None
        self.proved_by: str | None = None
        self.out_of_rounds = False

    def call(self, tally: Tally) -> Call:
        """The next wave, or the end."""
        best = self._keep_best(tally.marks)
        # Agents count at different moments, but all that the last wave found handled was so before this one began.
        at_rest = [handled == each.sent for handled, each in zip(self._handled, tally.progress, strict=True)]
        self._handled = [each.handled for each in tally.progress]
        outcome = self._proof(tally.progress, at_rest)
        orders = tuple(map(self._order, range(len(at_rest)), tally.progress, at_rest))
        done = [rests and order.command == "play" for rests, order in zip(at_rest, orders, strict=True)]
        if not outcome:
            pairs = zip(done, tally.progress, strict=True)
            self.out_of_rounds = any(is_done and each.rounds >= self._last_round for is_done, each in pairs)
            outcome = "stopped" if self.out_of_rounds or all(done) else None
        self.orders = orders
        return Call(orders, best, None if best is None else self._solution_units(), outcome)

    def _keep_best(self, marks: Sequence[UnitScore]) -> int | None:
        least = min(marks)
        if self._best is not None and least >= self._best:
            return None
        names = [part.name for part, order in zip(self._parts, self.orders, strict=True) for _ in range(order.steps)]
        self._best, self.found_by = least, names[marks.index(least)]
        return marks.index(least)

    def _solution_units(self) -> int | None:
        """The cost of the best assignment, if it is a solution."""
        assert self._best
        broken, units = self._best
        return None if broken or (self._limit is not None and units >= self._limit) else units

    def _proof(self, progress: Sequence[Progress], at_rest: Sequence[bool]) -> Outcome | None:
        """This wave has judged the last values of a part that has ended, so the best assignment is no worse."""
        assert self._best
        has_solution, (broken, _) = self._solution_units() is not None, self._best
        if not broken and not self._has_costs:  # if even this is over the limit, the verdict says so
            return "solved"
        for part, each, rests in zip(self._parts, progress, at_rest, strict=True):
            by_rest = rests and part.quiescence == "optimal" and each.rounds < self._last_round
            if "unsatisfiable" in each.outcomes:  # it may have looked only for a better one than the best
                self.proved_by = part.name
                return "optimal" if has_solution else "unsatisfiable"
            if part.optimizes and (by_rest if each.undecided else each.outcomes == {"optimal"}):
                self.proved_by = part.name
                return "optimal"
        return None

    def _order(self, part: int, progress: Progress, at_rest: bool) -> Order:
        """A part that has played all its rounds starts again."""
        last, end = self.orders[part], progress.rounds + 1
        if last.command == "clear":
            self._rounds_at_start[part], self._handled[part] = progress.rounds, -1
            return Order(end, end, "start")
        has_played = self._rounds_at_start[part] < progress.rounds < self._last_round
        again = at_rest and has_played and progress.outcomes == {"stopped"}
        return Order(last.end, end, "clear" if again else "play")
