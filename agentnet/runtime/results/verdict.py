"""Holds a run's claim, and the bounds that its agents gave, against the verifier."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from agentnet.agent import Portfolio
from agentnet.model import Cost, Score, score
from agentnet.model.narrowing import has_sums
from agentnet.model.problem import signed
from agentnet.model.shortage import shortage
from agentnet.model.verifier import constraint_score, rank, rounded
from agentnet.runtime.host.measurements import Measurements
from agentnet.runtime.monitor.termination import Ending, Status
from agentnet.runtime.results.bounds import lower_bounds, refutes_bound, refutes_optimum
from agentnet.runtime.setup.job import Job


class Verdict(NamedTuple):
    """What may be reported of a run."""

    status: Status
    reason: str
    values: Sequence[int] | None = None
    score: Score | None = None
    lower_bounds: Sequence[tuple[int, Cost]] = ()
    """Rising, each with the cycle by which it was proven."""


def judge(job: Job, ending: Ending, last: Sequence[int], best: Sequence[int], measured: Measurements) -> Verdict:
    """`last` are the values at the run's end, and `best` those of its best cut."""
    problem = job.problem
    status, reason, values = _judge_claim(job, ending, last, best)
    found = None if values is None else score(problem, values)
    if status == "stopped" and found and found.violations and (count := _shortage(job)):
        return Verdict("unsatisfiable", f"a count shows that there is no solution: {count}", values, found)
    if isinstance(job.config.protocol, Portfolio) and status != "failed" and 0 in measured.details:
        is_new = bool(found and not found.violations and dict(enumerate(values or ())) != job.config.start)
        reason = _credited(job, reason, json.loads(measured.details[0]), is_new)
    claimed = lower_bounds(job, measured) if problem.is_optimization else []
    bounds = [(cycles, rounded(bound)) for cycles, bound in claimed]
    if bounds and values is not None and found and not found.violations:
        if status != "failed" and refutes_bound(job, values, claimed[-1][1]):
            status = "failed"
            reason = f"wrong bound: {signed(problem, bounds[-1][1])}, yet {signed(problem, found.cost)} was seen"
        bounds = [(cycles, min(bound, found.cost)) for cycles, bound in bounds]  # floats may round past it
    return Verdict(status, reason, values, found, bounds)


def _credited(job: Job, reason: str, root: Mapping[str, Any], has_new_answer: bool) -> str:
    """The reason with the parts of a portfolio that did the work, from the details of its first agent."""
    remarks = [reason]
    if rounds := root.get("round_limit"):
        remarks = [f"reached the limit of {rounds:,} rounds"]
    if has_new_answer and root.get("found_by"):
        remarks.append(f"{root['found_by']} found the answer")
    if root.get("proved_by"):
        remarks.append(f"{root['proved_by']} gave the proof")
    if rounds and not job.config.protocol.options.rounds and job.config.settings.max_rounds is None:
        remarks.append("to search for longer, give --timeout or --max-rounds")
    return "; ".join(remarks)


def _shortage(job: Job) -> str | None:
    """On a problem without sums, a protocol that gets it narrowed reports only what its agents found."""
    as_stated = job.config.protocol.wide_constraints == "whole"
    return shortage(job.problem, formulas=as_stated) if as_stated or has_sums(job.problem) else None


def _judge_claim(
    job: Job, ending: Ending, last: Sequence[int], best: Sequence[int]
) -> tuple[Status, str, Sequence[int] | None]:
    problem, claim, reason = job.problem, ending.claim, ending.reason
    if claim == "failed":
        return "failed", reason, last
    reported = last if last == best or rank(problem, last) <= rank(problem, best) else best
    saw_a_solution = not score(problem, reported).violations

    if claim == "unsatisfiable":
        if saw_a_solution:
            return "failed", f"wrong claim of unsatisfiability: {reason}, yet one was seen", reported
        return "unsatisfiable", reason, None

    if claim == "stopped":
        if saw_a_solution and not problem.is_optimization:
            return "solved", f"{reason}; the observer saw a solution, though no agent claimed one", reported
        return "stopped", reason, reported

    last_score = constraint_score(problem, last)
    if broken := last_score.violations:
        return "failed", f"wrong answer: {reason}, but their values break {broken} constraint{'s' * (broken > 1)}", last
    if claim == "optimal" and refutes_optimum(job, best, last):
        claimed, seen = signed(problem, last_score.cost), signed(problem, constraint_score(problem, best).cost)
        return "failed", f"wrong claim of optimality: the cost is {claimed}, yet {seen} was seen", last
    if claim == "solved" and problem.is_optimization:
        return "stopped", reason, reported
    if not saw_a_solution:  # only the upper bound is broken, and nothing costs less
        reason = f"the least cost is {last_score.cost}, and a solution must cost less than {problem.upper_bound}"
        return "unsatisfiable", reason, None
    return "optimal" if problem.is_optimization else "solved", reason, last
