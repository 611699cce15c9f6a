"""Problems and views as plain data, for traces and for the wire."""

from typing import Annotated, Any, Literal, cast

from pydantic import Field, StrictBool, StrictFloat, StrictInt, StrictStr, TypeAdapter

from agentnet.errors import InputError
from agentnet.model.constraints import HARD, Constraint, Nogood, NotEqual, Table, is_cost
from agentnet.model.expression import Expression
from agentnet.model.outline import CostSummary, Hidden
from agentnet.model.problem import Problem, add, labels
from agentnet.model.wide import AllDifferent, Sum

_Indexes = tuple[Annotated[int, Field(strict=True, ge=0)], ...]
_Cost = StrictInt | StrictFloat
_Domain = tuple[StrictBool | StrictInt | StrictFloat | StrictStr, ...]
ConstraintData = (
    tuple[Literal["nogood"], _Indexes, _Indexes]
    | tuple[Literal["not-equal"], _Indexes]
    | tuple[Literal["table"], _Indexes, tuple[tuple[_Indexes, _Cost], ...], _Cost]
    | tuple[Literal["expression"], _Indexes, str, tuple[_Domain, ...], bool]
    | tuple[Literal["utility"], _Indexes, str, tuple[_Domain, ...]]
    | tuple[Literal["sum"], _Indexes, tuple[tuple[StrictInt, ...], ...], _Cost, _Cost, _Cost, StrictInt]
    | tuple[Literal["all-different"], _Indexes, tuple[_Indexes, ...]]
    | tuple[Literal["hidden"], _Indexes, str, bool]
)
_Goal = tuple[()] | tuple[StrictBool, _Cost]
_Labels = tuple[()] | tuple[dict[int, tuple[str | None, str | None]]]
_ProblemData = tuple[str, tuple[tuple[str, _Domain, str], ...], tuple[ConstraintData, ...], tuple[str, ...]]


def constraint_to_data(constraint: Constraint) -> ConstraintData:
    """The constraint's kind, then its fields."""
    return cast("ConstraintData", constraint.to_data())


def constraint_from_data(data: Any) -> Constraint:
    """The constraint that validated `ConstraintData` describes."""
    match data:
        case "nogood", scope, forbidden if len(scope) == len(forbidden):
            return Nogood(scope, forbidden)
        case "not-equal", scope if len(scope) == 2:
            return NotEqual(scope)
        case "table", scope, rows, default if is_cost(default) and all(is_cost(cost) for _, cost in rows):
            return Table(scope, dict(rows), default)
        case "expression", scope, text, domains, required if len(scope) == len(domains):
            return Expression(scope, text, domains, required)
        case "utility", scope, text, domains if len(scope) == len(domains):
            return Expression(scope, text, domains, required=False, utility=True)
        case "sum", scope, amounts, low, high, penalty, scale if (
            len(scope) == len(amounts) and all(amounts) and low <= high and penalty >= 0 and scale > 0
        ):
            return Sum(scope, amounts, low, high, penalty, scale)
        case "all-different", scope, codes if len(codes) in (0, len(scope)):
            return AllDifferent(scope, codes)
        case "hidden", scope, owner, shared:
            return Hidden(scope, owner, shared)
    raise InputError(f"a {data[0]} constraint is malformed")


def problem_to_data(problem: Problem) -> Any:
    """The name, the variables, the constraints and the warnings; then the goal, labels and cost summary, as needed."""
    variables = [(each.name, each.domain, each.agent) for each in problem.variables]
    rest: tuple[Any, ...] = (problem.maximize, problem.upper_bound)
    if labels(problem) or problem._cost_summary:
        rest += (
            {index: tuple(label) for index, label in labels(problem).items()},
            *filter(None, [problem._cost_summary]),
        )
    elif rest == (False, HARD):
        rest = ()
    return problem.name, variables, list(map(constraint_to_data, problem.constraints)), problem.warnings, *rest


def problem_from_data(data: Any) -> Problem:
    """The problem that `problem_to_data` described. Raises `ValueError` for anything else."""
    parts = TypeAdapter(tuple[Any, ...]).validate_python(data)
    name, variables, constraints, warnings = TypeAdapter(_ProblemData).validate_python(parts[:4])
    maximize, upper_bound = TypeAdapter(_Goal).validate_python(parts[4:6]) or (False, HARD)
    (labeled,) = TypeAdapter(_Labels).validate_python(parts[6:7]) or ({},)
    problem = Problem(name, maximize=maximize, upper_bound=upper_bound)
    (problem._cost_summary,) = TypeAdapter(tuple[()] | tuple[CostSummary]).validate_python(parts[7:]) or (None,)
    for variable, domain, agent in variables:
        problem.add_variable(variable, domain, agent=agent)
    for index, constraint in enumerate(constraints):
        add(problem, constraint_from_data(constraint), *labeled.get(index, ()))
    if any(variable >= len(variables) for each in problem.constraints for variable in each.scope):
        raise InputError("a constraint names a variable that does not exist")
    problem.warnings += warnings
    return problem
