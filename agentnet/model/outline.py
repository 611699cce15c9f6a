"""What stands in for the rest of a problem, where one owner casts its agents without seeing it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from agentnet.model.constraints import Constraint, Cost, Nogood, Values

if TYPE_CHECKING:
    from agentnet.model.problem import Problem


class CostSummary(NamedTuple):
    """What the owners have told each other of their costs, as far as the protocol needs it."""

    soft: bool = False
    """Whether any constraint is soft."""
    floats: bool = False
    scale: int = 1
    """How many units make a cost of 1."""
    largest: Cost = 0
    """A power of two that no constraint's cost passes."""
    constraints: int = 0
    spread: Cost = 0
    """Roughly how much the costs depend on one variable's value."""


@dataclass(frozen=True, slots=True)
class Hidden(Constraint):
    """Another owner's constraint, of which only the scope is known. No agent is ever built on one."""

    owner: str
    shared: bool
    """Whether the owners of its variables may see it."""

    def cost(self, values: Values) -> Cost:
        return 0

    def cost_range(self, problem: "Problem") -> tuple[Cost, Cost]:
        return 0, problem._cost_summary.largest if problem._cost_summary else 0

    def as_nogoods(self, problem: "Problem") -> list[Nogood]:
        """For a protocol that needs nogoods, owners list theirs before they outline them."""
        return [Nogood(self.scope, (0,) * len(self.scope))]

    def to_data(self) -> Any:
        return "hidden", self.scope, self.owner, self.shared


def agreed_costs(problem: "Problem") -> CostSummary | None:
    """None for a whole problem. Otherwise it is what one owner knows of it."""
    return problem._cost_summary


def keepers(problem: "Problem") -> list[str | None]:
    """In a private run, the owner of each constraint that is on others' variables and must stay hidden from them."""
    found: list[str | None] = [None] * len(problem.constraints)
    for index, constraint in enumerate(problem.constraints if problem._cost_summary else ()):
        if (owner := problem.label(index).owner) and any(
            problem.variables[at].agent != owner for at in constraint.scope
        ):
            found[index] = owner
    return found
