"""The page's data, without a browser."""

import json
import urllib.error
import urllib.request

import aiohttp
import pytest

import agentnet
from agentnet.live import server
from agentnet.live.messages import Filter
from agentnet.live.recording import timeline_of
from agentnet.live.routes import data
from agentnet.live.timeline import MOST_FRAMES
from agentnet.trace.critical_path import explain
from tests.pages.page import url_of
from tests.support import ROOT, UNCOLORABLE, cli

STORED = sorted((ROOT / "tests/stored").rglob("*.trace"))


def all_rows(recording, **wanted):
    (messages,) = recording.messages
    first = messages.page(Filter(**wanted), 0, 0)
    pages = (messages.page(Filter(**wanted), 0, at) for at in range(0, first["matching"], first["size"]))
    return [row for page in pages for row in page["rows"]]


def test_watching_does_not_change_a_simulation():
    def run(*flags):
        result = json.loads(
            cli("solve", "3sat:variables=25", "-p", "ms-d", "--runtime=sim", "--seed=1", "--json", *flags).stdout
        )
        return {key: value for key, value in result.items() if not key.endswith("_seconds")}

    assert run("--watch") == run()


def test_on_loopback_the_page_answers_only_to_a_loopback_name(start, tmp_path):
    agentnet.solve(UNCOLORABLE, "abt", runtime="sim", trace=tmp_path / "run.trace")
    url = url_of(start("watch", tmp_path / "run.trace"))
    assert url.startswith("http://127.0.0.1:")
    with pytest.raises(urllib.error.HTTPError, match="404") as refusal:
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            urllib.request.Request(url, headers={"Host": "other.example"})
        )
    refusal.value.close()


async def test_elsewhere_the_address_holds_a_secret(tmp_path, monkeypatch):
    monkeypatch.setattr(server.Address, "is_loopback", False)  # so that the test itself stays on loopback
    agentnet.solve(UNCOLORABLE, "abt", runtime="sim", trace=tmp_path / "run.trace")
    async with (
        server.serving(timeline_of(tmp_path / "run.trace"), "127.0.0.1:0") as url,
        aiohttp.ClientSession() as client,
    ):
        root, secret, _ = url.rsplit("/", 2)
        paths = [f"{secret}/", f"{secret}/scene", "", "scene", f"{secret[::-1]}/scene"]
        assert [(await client.get(f"{root}/{path}")).status for path in paths] == [200, 200, 404, 404, 404]
        assert len(secret) >= 32


def test_a_long_trace_keeps_its_last_frame_and_every_message(trace):
    result = agentnet.solve(UNCOLORABLE, "dba", runtime="sim", max_cycles=701, trace=trace)
    recording = timeline_of(trace)
    assert (len(recording.frames), recording.frames[-1]["clocks"][0]) == (MOST_FRAMES, 701)
    assert [row["number"] for row in all_rows(recording)] == [*range(result.messages)]


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.name)
async def test_a_stored_trace_opens_under_the_released_routes(path):
    recording = timeline_of(path)
    scene, news = await data(recording, "scene", {}), await data(recording, "frames", {"after": "-1"})
    last = news["frames"][-1]
    assert len(scene["domains"]) == len(scene["holders"]) == len(last["values"]) == len(last["sent"])
    assert {*range(scene["agentCount"])} == {node["agent"] for node in scene["nodes"]} - {None}
    assert last["messages"] == len(all_rows(recording))
    if "the observer saw a solution" in recording.ending:  # the agents may have left it again
        assert last["bestViolations"] == 0
    elif recording.ending.startswith(("solved", "optimal")):
        assert (last["violations"], last["cost"]) == (0, last["bestCost"])
    assert all(edge < len(scene["edges"]) for frame in news["frames"] for edge in frame["brokenEdges"])
    talk = await data(recording, "conversation", {"agent": "0", "at": "0"})
    assert bool(talk["messages"]) == any(row["takenIn"] for row in all_rows(recording, agent=0))
    for each in talk["messages"]:
        assert each["sent"] <= each["delivered"]
        assert {each["sender"], each["recipient"]} <= {*talk["lanes"]}
        assert each["text"].endswith(")")


async def test_a_bad_request_is_not_found(trace):
    agentnet.solve(UNCOLORABLE, "abt", runtime="sim", trace=trace)
    paths = ["step", "step?step=-1", "step?step=99999", "step?step=x", "message?step=1&number=99999", "scene?epoch=1"]
    paths += ["message?step=1&number=" + "9" * 30, "conversation?agent=0", "nothing"]
    async with server.serving(timeline_of(trace), None) as url, aiohttp.ClientSession() as client:
        assert {(await client.get(url + path)).status for path in paths} == {404}


@pytest.mark.parametrize("reorder", [False, True])
def test_the_lost_messages_are_those_that_the_links_dropped(trace, reorder):
    how = {"runtime": "sim", "latency": "0..9ms", "loss": 0.3, "reorder": reorder, "seed": 1, "trace": trace}
    result = agentnet.solve(UNCOLORABLE, "adsa", options={"rounds": 20}, **how)
    rows = all_rows(timeline_of(trace))
    missing = [row for row in rows if row["takenIn"] is None]
    assert sum(row["lost"] for row in rows) <= result.dropped <= len(missing) < len(rows) / 2
    assert reorder or sum(row["lost"] for row in missing) > result.dropped * 0.8
    delays = [row["delivered"] - row["sent"] for row in rows if row["takenIn"]]
    measured = {"min": min(delays), "mean": sum(delays) / len(delays), "max": max(delays)}
    assert measured == pytest.approx(result.links["delay_seconds"])


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("protocol", ["awc", "abt"])
def test_a_silenced_agent_stays_where_the_result_has_it(trace, protocol, seed):
    how = {"runtime": "sim", "seed": seed, "latency": "1ms..3ms", "max_cycles": 5, "trace": trace}
    result = agentnet.solve("coloring:nodes=14,density=2.6,seed=2", protocol, **how)
    assert timeline_of(trace).frames[-1]["values"] == list(result.final_assignment.values())


def test_a_sum_in_a_message_has_its_values_names(trace):
    problem = agentnet.Problem()
    problem.add_variables("ab", ["red", "blue"])
    problem.add_count(["a", "b"], "red", at_most=1)
    agentnet.solve(problem, "central", runtime="sim", trace=trace)
    assert any("sum{a=red: 1, b=red: 1} <= 1" in row["text"] for row in all_rows(timeline_of(trace), search="a → "))


def test_the_marked_messages_are_the_critical_path(trace):
    agentnet.solve("coloring:nodes=12,seed=4", "apo", runtime="sim", latency="10ms..40ms", seed=1, trace=trace)
    marked = all_rows(timeline_of(trace), only="critical")
    assert len(marked) == sum(each["steps"] for each in explain(trace)["messages"]) > 3
    assert sum(row["delivered"] - row["sent"] for row in marked) == pytest.approx(explain(trace)["parts"]["latency"])


@pytest.mark.parametrize(
    ("protocol", "problem", "kind"),
    [
        ("hints", "coloring:nodes=8,seed=1", "Blackboard"),
        ("wr-mas", "random-dcop:nodes=5,values=3", "Broker"),
        ("maxsum", "random-dcop:nodes=5,values=3", "FunctionAgent"),
        ("market", "charging:cars=3,hours=4", "Trader"),
        ("ms-o", "3sat:variables=8", "LicenseAuction"),
        ("abt", "queens:n=4", "BacktrackingAgent"),
        ("syncbb", "charging:cars=4,hours=2,feeder=1", "BranchAndBoundAgent"),
    ],
)
def test_every_agent_has_a_linked_node_and_the_trace_ends_on_the_result(trace, protocol, problem, kind):
    result = agentnet.solve(problem, protocol, runtime="sim", seed=1, max_cycles=400, trace=trace)
    recording = timeline_of(trace)
    scene, last = recording.scene, recording.frames[-1]
    assert {node["agent"] for node in scene["nodes"]} - {None} == {*range(result.agents)}
    linked = {scene["nodes"][node]["agent"] for link in scene["links"] for node in link}
    assert {agent for agent, each in enumerate(scene["kinds"]) if each == kind} <= linked
    assert kind in scene["kinds"]
    values = [domain[value] for domain, value in zip(scene["domains"], last["values"], strict=True)]
    assert values == list(map(str, result.final_assignment.values()))
    assert (last["bestCost"], last["bestViolations"]) == (result.cost, result.violations)
    assert sum(last["levels"].get("prices", {}).values()) == result.series.get("prices", [[0, 0]])[-1][1]
    assert last["bound"] == result.series.get("proven bound", [[0, None]])[-1][1]


@pytest.mark.parametrize(("protocol", "problem"), [("market", "roster:nurses=4,days=2"), ("ms-d", "3sat:variables=6")])
def test_a_keeper_or_an_auction_is_drawn_for_its_constraint(trace, protocol, problem):
    agentnet.solve(problem, protocol, runtime="sim", max_cycles=2, trace=trace)
    scene = timeline_of(trace).scene
    wide = [each for each in scene["constraints"] if len(each["scope"]) > 2]
    nodes = [scene["nodes"][each["node"]] for each in wide]
    assert wide
    assert ({node["shape"] for node in nodes}, len({node["agent"] for node in nodes})) == ({"agent"}, len(wide))
    assert all((variable, each["node"]) in scene["links"] for each in wide for variable in each["scope"])


def test_an_answer_for_all_is_put_down_to_the_agent_that_gave_it(trace):
    agentnet.solve("coloring:nodes=8,seed=1", "hints", runtime="sim", seed=1, trace=trace)
    recording = timeline_of(trace)
    steps = [recording.after(step + 1)["step"] for step in range(recording.facts["steps"])]
    assert {recording.scene["agents"][step["agent"]] for step in steps if step["changes"]} == {"judge"}


def test_a_trace_that_is_cut_anywhere_after_its_header_opens(trace):
    agentnet.solve(UNCOLORABLE, "abt", runtime="sim", seed=1, trace=trace)
    whole = trace.read_bytes()
    for size in range(whole.index(b"\xa3cut"), len(whole), 499):
        trace.write_bytes(whole[:size])
        recording = timeline_of(trace)
        assert recording.ending == "stopped: the trace is cut off"
        assert recording.after(recording.facts["steps"])["frame"]["messages"] == len(all_rows(recording))


def test_the_bound_rises_through_the_results_values(trace):
    result = agentnet.solve("random-dcop:nodes=5,values=3,edges=10", "bnb-adopt", runtime="sim", seed=1, trace=trace)
    shown = [frame["bound"] for frame in timeline_of(trace).frames if frame["bound"] is not None]
    proven = {bound for _, bound in result.series["proven bound"][1:]}
    assert (shown == sorted(shown), proven <= set(shown), len(proven) > 2) == (True, True, True)


def test_going_back_gives_the_frames_that_going_forward_gave(trace):
    agentnet.solve("3sat:variables=12", "ms-d", runtime="sim", latency="1ms..3ms", seed=1, trace=trace)
    recording = timeline_of(trace)
    for frame in recording.frames[::-9]:
        assert {"number": frame["number"], **recording.after(frame["step"])["frame"]} == frame
