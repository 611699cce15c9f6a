import pytest

import agentnet
from tests.support import cli

PART = "agentnet: 1\nowner: %s\nvariables: {%s: [0, 1]}\nuses: {%s: {owner: %s, domain: [0, 1]}}\nconstraints: [%s]"


@pytest.mark.parametrize(("name", "cost"), [(", name: fee", 1), ("", 2)])
def test_a_shared_constraint_in_other_words_counts_once_by_its_name(tmp_path, name, cost):
    (tmp_path / "ann.yaml").write_text(PART % ("ann", "a", "b", "bob", f"{{cost: 1+a+2*b, shared: true{name}}}"))
    (tmp_path / "bob.yaml").write_text(PART % ("bob", "b", "a", "ann", f"{{cost: b*2 + a + 1.0, shared: true{name}}}"))
    whole = agentnet.load(tmp_path / "ann.yaml", tmp_path / "bob.yaml")
    assert agentnet.solve(whole, "dpop", runtime="sim").cost == cost


def test_split_leaves_a_part_that_a_person_wrote(tmp_path):
    (tmp_path / "x1.yaml").write_text(text := PART % ("x1", "a", "b", "bob", ""))
    run = cli("split", "coloring:nodes=6,density=1", "--out", tmp_path)
    assert (run.returncode, (tmp_path / "x1.yaml").read_text()) == (2, text)


def test_split_warns_of_a_name_that_a_private_run_would_refuse(tmp_path):
    problem = agentnet.Problem()
    problem.add_variable("a", agent="Acme, Inc.")
    agentnet.save(problem, tmp_path / "whole.yaml")
    run = cli("split", tmp_path / "whole.yaml", "--out", tmp_path / "parts")
    assert (run.returncode, len(list((tmp_path / "parts").iterdir()))) == (0, 1)
    assert "warning: owner 'Acme, Inc.'" in run.stderr
    assert "--owners" not in run.stderr
