"""What the papers share, and MarketSAT's tables."""

import random

import numpy as np
import pytest

from agentnet.lab.paper import Figure, versus
from agentnet.scenarios.papers.comparing import by_problem, is_met
from agentnet.scenarios.papers.marketsat import PAPER


def test_a_figure_from_the_same_distribution_is_mostly_met_and_one_from_another_is_not():
    rng = random.Random(0)

    def sample(mean):
        return [rng.gauss(mean, 1) for _ in range(30)]

    assert sum(is_met(sample(0), np.mean(sample(0)), 30) for _ in range(20)) >= 17
    assert not any(is_met(sample(0), np.mean(sample(1.5)), 30) for _ in range(5))


def test_the_smaller_the_papers_sample_the_more_is_within_error():
    assert [is_met(range(100), 60, size) for size in (5, 1000)] == [True, False]


def test_starts_on_one_problem_count_as_one_sample():
    runs = [{"problem": problem, "x": x} for problem, x in (("a", 1), ("b", 10), ("a", 3))]
    assert by_problem(runs, lambda run: run["x"]) == [2, 10]


def market_run(rounds, flips=1, flip_rounds=1, limit=50_000):
    stats = {"rounds": rounds, "flips": flips, "flip_rounds": flip_rounds}
    run = {"label": "MS-D", "variables": 50, "status": "stopped" if rounds == limit else "solved", "clocks": {}}
    return run | {"stats": stats, "settings": {"max_rounds": limit}}


def test_table_2_has_means_of_ratios():
    _, flips, _ = PAPER.tables([market_run(10, 30, 10), market_run(1000, 1000, 1000)])
    assert flips.rows[0][8].value == 2


@pytest.mark.parametrize(("limit", "missed"), [(50_000, "mean, median, deviation"), (5, "median")])
def test_table_1_names_what_is_missed_but_judges_no_figure_that_a_low_limit_held_down(limit, missed):
    rounds, _, _ = PAPER.tables([market_run(each, limit=limit) for each in range(1, 6)])
    *_, deviation, published, _, verdict = rounds.rows[0]
    assert (deviation.value, published.value, verdict) == (pytest.approx(2.5**0.5), 3520, missed)


@pytest.mark.parametrize(("ours", "ratio"), [(5.92, 0.005), (618, 0.5), (0, 0)])
def test_a_small_ratio_is_not_rounded_to_nothing(ours, ratio):
    assert versus(ours, 1236)[2] == Figure(ratio)
