"""A service's figures, in Prometheus's text format."""

from collections.abc import Iterator

from agentnet.api.service import Service


def exposition(service: Service, refused: int) -> str:
    """A figure that has no value yet is left out."""
    return "".join(
        f"# HELP agentnet_{name} {text}\n"
        f"# TYPE agentnet_{name} {'counter' if name.endswith('_total') else 'gauge'}\n"
        f"agentnet_{name} {value}\n"
        for name, text, value in _figures(service, refused)
        if value is not None
    )


def _figures(service: Service, refused: int) -> Iterator[tuple[str, str, float | None]]:
    answer = service.latest
    yield "changes_total", "Changes that were accepted.", service.changes
    yield "changes_refused_total", "Changes that were refused.", refused
    answered = answer.stats["changes"] if answer else 0
    yield "changes_pending", "Accepted changes that the answer has not taken in.", service.changes - answered
    if answer:
        usable = answer.violations == 0 and answer.status != "failed"
        yield "feasible", "1 if the answer breaks no hard constraint.", int(usable)
        yield "cost", "The answer's cost, or its utility.", answer.cost
        yield "violations", "Hard constraints that the answer breaks.", answer.violations
        yield "absent_owners", "Lost owners, whose constraints the answer may break.", len(answer.absent)
        yield "moved", "Variables that the latest epoch has moved.", answer.epochs[-1]["moved"]
        yield "agents", "Agents in the latest epoch.", answer.agents
        yield "hosts", "Hosts in the latest epoch.", answer.hosts
        yield "messages_total", "Messages between agents.", answer.messages
