import json
import subprocess

import agentnet
from agentnet.cluster.private.credentials import owners_token
from tests.cluster.helpers import eventually
from tests.epochs.helpers import written
from tests.epochs.test_service import serving

ANN = "agentnet: 1\nowner: ann\nvariables: {a: 0..2}\nconstraints: [{cost: a}%s]"
BOB = """agentnet: 1
owner: bob
variables: {b: 0..2}
uses: {a: {owner: ann, domain: 0..2}}
constraints: [{cost: 2 * b}, {different: [a, b]}]
"""


def until(host, **values):
    """Read the host's answers up to a feasible one with these values."""
    for answer in map(json.loads, host.stdout):
        if answer["feasible"] and answer["assignment"] == values:
            return
    raise AssertionError("the host ended")


def test_each_owner_changes_its_own_part_and_a_mistake_in_one_ends_nothing(start, tmp_path, ip):
    parts = {"ann": written(tmp_path, ANN % "", "ann.yaml"), "bob": written(tmp_path, BOB, "bob.yaml")}
    root = written(tmp_path, "sesame", "token")
    tokens = {name: owners_token("sesame", name) for name in parts}
    quiet = {"stderr": subprocess.DEVNULL}
    ann, bob = (
        start("host", f"--join={ip}", f"--part={parts[name]}", "--json", token=tokens[name], **quiet) for name in parts
    )
    as_ann, as_operator = ({"Authorization": f"Bearer {each}"} for each in (tokens["ann"], "sesame"))
    with serving("--owners=ann,bob", f"--listen={ip}", "--token-file", root, "-orounds=30", "--seed=1") as server:
        until(ann, a=1)
        until(bob, b=0)
        assert server.ask("/answer", **as_ann)[0] == 401
        assert server.ask("/changes", {"add": {}}, **as_ann)[0] == 400
        parts["ann"].write_text(ANN % ", {require: z == 0}")
        assert server.ask("/changes", {}, **as_ann) == (200, {"change": 1})
        assert server.settled(**as_operator)["reason"] == "host ann: it cannot use its part, and has the details"
        parts["ann"].write_text(ANN % ", {require: a == 0}")
        assert server.ask("/changes", {}, **as_ann) == (200, {"change": 2})
        until(ann, a=0)
        until(bob, b=1)
        answer = server.settled(**as_operator)
    assert (answer["assignment"], [each["cost"] for each in answer["epochs"]]) == (None, [1, 2])


def test_the_others_go_on_without_a_lost_owner_and_take_it_back_with_no_change(start, tmp_path, ip):
    parts = {"ann": written(tmp_path, ANN % "", "ann.yaml"), "bob": written(tmp_path, BOB, "bob.yaml")}

    def host(name):
        return start("host", f"--join={ip}", f"--part={parts[name]}", "--json", stderr=subprocess.DEVNULL)

    ann, bob = map(host, parts)
    with serving("--owners=ann,bob", f"--listen={ip}", "--on-host-loss=recover", "-orounds=30", "--seed=1") as server:
        held = json.loads(ann.stdout.readline())["assignment"]["a"]
        server.settled()
        ann.kill()
        parts["bob"].write_text(BOB.replace("2 * b", f"9 * (b != {held}) + b"))
        server.ask("/changes", {})
        alone = server.settled()
        assert (alone["hosts"], alone["cost"], alone["absent"]) == (1, 9 + (held == 0), ["ann"])
        assert "\nagentnet_absent_owners 1\n" in server.ask("/metrics")[1]
        assert next(each for each in map(json.loads, bob.stdout) if each["absent"])["absent"] == ["ann"]
        parts["ann"].write_text(ANN % f", {{require: a == {(held + 1) % 3}}}")
        ann = host("ann")
        until(bob, b=held)
        until(ann, a=(held + 1) % 3)
        whole = eventually(lambda: (answer := server.settled())["hosts"] == 2 and answer)
    assert ([each["cause"] for each in whole["epochs"]], whole["absent"]) == (["start", "change", "host back"], [])


def test_a_misspelled_value_is_told_to_its_owner_alone(start, tmp_path, ip):
    parts = [written(tmp_path, ANN % """, {require: "a != 'smal'"}""", "ann.yaml"), written(tmp_path, BOB, "bob.yaml")]
    hosts = [start("host", f"--join={ip}", f"--part={part}", "--once") for part in parts]
    result = agentnet.solve(owners=["ann", "bob"], listen=ip, max_rounds=3)
    told = ["has no value 'smal'" in "".join(host.communicate()) for host in hosts]
    assert (told, "smal'" in result.to_json()) == ([True, False], False)
    assert "has no value 'smal'" in agentnet.load(*parts).warnings[0]
