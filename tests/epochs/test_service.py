import asyncio
import contextlib
import json
import re
import signal
import subprocess
import threading
import time
import urllib.error
import urllib.request
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import agentnet
from agentnet.api.state import State, StateFile
from tests.cluster.helpers import read_until
from tests.epochs.helpers import SMALL, changes_file, removing, requiring, verified, written
from tests.support import COMMAND, ROOT, cli


class Server:
    def __init__(self, *arguments):
        command = [*COMMAND, "serve", *map(str, arguments), "--http=127.0.0.1:0"]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        self.log = read_until(self.process.stderr, "serving on")
        self.url = self.log.split()[-1]

    def open(self, path, body=None, **headers):
        data = json.dumps(body).encode() if isinstance(body, dict) else body
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            return opener.open(urllib.request.Request(self.url + path, data, headers), timeout=60)
        except urllib.error.HTTPError as refusal:
            return refusal

    def ask(self, *arguments, **headers):
        with self.open(*arguments, **headers) as response:
            is_json = response.headers.get_content_type() == "application/json"
            return response.status, json.load(response) if is_json else response.read().decode()

    def settled(self, **headers):
        """The answer of a search that has ended, and has taken in every change."""
        while True:
            answer, metrics = (self.ask(path, **headers)[1] for path in ("/answer", "/metrics"))
            changes = int(re.search(r"^agentnet_changes_total (\d+)", metrics, re.M)[1])
            if "error" not in answer and answer["stats"]["changes"] == changes and "goes on" not in answer["reason"]:
                return answer
            time.sleep(0.05)


@contextlib.contextmanager
def serving(*arguments):
    server = Server(*arguments)
    with server.process:
        try:
            yield server
        finally:
            server.process.kill()


async def settled(service):
    wanted = service.changes
    async for answer in service.answers():
        if answer.stats["changes"] == wanted and answer.reason != "the search goes on":
            break
    return answer


async def test_a_program_changes_its_problem_and_gets_the_answers(tmp_path):
    async with agentnet.serve(written(tmp_path), "dpop") as service:
        assert (await settled(service)).cost == 4
        assert await service.change(requiring("a > 2", "impossible")) == 1
        assert (await settled(service)).status == "unsatisfiable"
        with pytest.raises(agentnet.InputError, match="unknown variable 'z'"):
            await service.change(removing(constraints=["impossible"]) | requiring("z < 1"))
        assert await service.change(removing(constraints=["impossible"]) | requiring("a < 2")) == 2
        assert (await service.answer()).stats["changes"] == 2
        answer = await settled(service)
    assert (answer.cost, [each["status"] for each in answer.epochs]) == (5, ["optimal", "unsatisfiable", "optimal"])
    assert [each async for each in service.answers()] == [answer]
    with pytest.raises(RuntimeError, match="has stopped"):
        await service.change(requiring("a < 1"))


async def test_a_search_that_never_ends_gives_answers_on_the_way_and_loses_no_change():
    endless = {"options": {"rounds": 10**9}, "runtime": "sim"}
    async with agentnet.serve("random-dcop:nodes=6,seed=1", "dsa", **endless) as service:
        first = await service.answer()
        assert (first.status, first.reason) == ("stopped", "the search goes on")
        assert first.cost == verified("random-dcop:nodes=6,seed=1", first.assignment).cost
        numbers = await asyncio.gather(*(service.change({"add": {"variables": {f"n{n}": [n]}}}) for n in range(20)))
        assert sorted(numbers) == list(range(1, 21))
        assert (await service.answer()).assignment.items() >= {f"n{n}": n for n in range(20)}.items()


async def test_a_service_follows_a_file_of_changes(tmp_path):
    with pytest.raises(agentnet.InputError, match=r"changes\.yaml: line 1: unknown variable 'z'"):
        async with agentnet.serve(written(tmp_path), changes=changes_file(tmp_path, ("1h", requiring("z < 1")))):
            pass
    changes = changes_file(tmp_path, ("10ms", requiring("a < 2")))
    async with agentnet.serve(written(tmp_path), "dpop", changes=changes) as service:
        async for answer in service.answers():
            if answer.stats["changes"] == 1 and answer.status == "optimal":
                break
    assert answer.cost == 5


async def test_a_change_that_cannot_be_stored_is_not_accepted(tmp_path):
    (folder := tmp_path / "disk").mkdir()
    async with agentnet.serve(written(tmp_path), "dpop", state=folder / "state") as service:
        await settled(service)
        folder.rename(tmp_path / "gone")
        with pytest.raises(FileNotFoundError):
            await service.change(requiring("a < 2"))
        assert (service.changes, (await service.answer()).cost) == (0, 4)


async def test_a_state_is_used_only_whole_and_for_its_own_problem(tmp_path):
    async def start(text=SMALL):
        async with agentnet.serve(written(tmp_path, text), "dpop", state=state) as service:
            return await service.change(requiring("a < 2"))

    state = tmp_path / "state"
    assert (await start(), await start()) == (1, 2)
    stored = state.read_bytes()
    for text, data, cause in [
        (SMALL.replace("3 * c", "c"), stored, "the changes to another problem"),
        (SMALL, stored[:-1], "it is damaged"),
        (SMALL, stored.replace(b"state 1", b"state 2"), "upgrade agentnet"),
        (SMALL, b"notes", "is not a service's state"),
    ]:
        state.write_bytes(data)
        with pytest.raises(agentnet.InputError, match=cause):
            await start(text)
        assert state.read_bytes() == data


async def test_a_stored_state_of_version_1_opens(tmp_path):
    state = tmp_path / "state"
    state.write_bytes((ROOT / "tests/stored/ward-1.state").read_bytes())
    changes = ROOT / "tests/stored/ward-1.changes.yaml"
    async with agentnet.serve(ROOT / "tests/stored/ward-1.yaml", state=state, runtime="sim", max_rounds=1) as service:
        resumed = await service.answer()
    followed = agentnet.solve(ROOT / "tests/stored/ward-1.yaml", changes=changes, runtime="sim", seed=1, max_rounds=1)
    assert (service.changes, resumed.violations, list(resumed.assignment)) == (2, 0, list(followed.assignment))


REFUSED = [
    (b"{", 400, "not valid JSON"),
    (b"\xff", 400, "not valid JSON"),
    (b"[" * 100_000, 400, "not valid JSON"),
    (b"[]", 400, "one JSON object"),
    (b'{"add": {}, "add": {}}', 400, "twice"),
    (b'{"add": {"variables": {"\\ud800": [1]}}}', 400, "character"),
    ({}, 400, "something under"),
    ({"at": "1s", **requiring("a < 1")}, 400, "unknown key 'at'"),
    (removing(variables=["a"], constraints=["near"]), 400, "there is no constraint 'near'"),
    ({"add": {"variables": {"z": "1..999999999"}}}, 400, "more than a domain's limit"),
    (requiring("__import__('os')"), 400, "__import__"),
    (b" " * (2**20 + 1), 413, "at most 1,048,576 bytes"),
]


def test_the_routes_and_a_clean_stop(tmp_path):
    with serving(written(tmp_path), "-p", "dpop", "--json", "--out", tmp_path / "out.json") as server:
        assert server.settled()["assignment"] == {"a": 2, "b": 1, "c": 0}
        for body, status, cause in REFUSED:
            found, answer = server.ask("/changes", body)
            assert (found, cause in answer["error"]) == (status, True), answer
        assert server.ask("/changes", requiring("a < 1"), Origin="http://example.org")[0] == 403
        assert server.ask("/answer", Host="example.org")[0] == 403
        assert (server.ask("/changes")[0], server.ask("/other")[0]) == (405, 404)
        assert server.ask("/health") == (200, {"status": "ok", "changes": 0})
        with server.open("/events") as events:
            answers = (json.loads(line[5:]) for line in events if line.startswith(b"data:"))
            assert (events.headers.get_content_type(), next(answers)["cost"]) == ("text/event-stream", 4)
            assert server.ask("/changes", requiring("a < 2", "\N{FACE WITH THERMOMETER}")) == (200, {"change": 1})
            assert next(each for each in answers if each["status"] == "optimal")["cost"] == 5
            metrics = dict(re.findall(r"^agentnet_(\w+) (\S+)$", server.ask("/metrics")[1], re.M))
            wanted = {"changes_total": 1, "changes_refused_total": len(REFUSED), "cost": 5, "moved": 2, "feasible": 1}
            assert {name: float(metrics[name]) for name in wanted} == wanted
            server.process.send_signal(signal.SIGTERM)
            assert list(answers) == []
        output, log = server.process.communicate(timeout=60)
    assert (server.process.returncode, output) == (0, (tmp_path / "out.json").read_text())
    assert json.loads(output)["cost"] == 5
    assert all(re.match(r"\d{4}-\d\d-\d\dT\S+ (INFO|WARNING) ", line) for line in (server.log + log).splitlines()), log


def test_a_secret_is_needed_off_loopback_and_one_that_is_supplied_is_asked_for(tmp_path, monkeypatch):
    monkeypatch.delenv("AGENTNET_TOKEN", raising=False)
    refused = cli("serve", written(tmp_path), "--http=0.0.0.0:0")
    assert (refused.returncode, "needs a shared secret" in refused.stderr) == (2, True)
    with serving(written(tmp_path), "--token-file", written(tmp_path, "sesame\n", "token")) as server:
        for path, body in [("/changes", requiring("a < 1")), *((f"/{each}", None) for each in ROUTES)]:
            assert server.ask(path, body)[0] == server.ask(path, body, Authorization="Bearer sesam")[0] == 401
        server.settled(Authorization="Bearer sesame")
        assert server.ask("/health", Authorization="Bearer sesame") == (200, {"status": "ok", "changes": 0})


ROUTES = ("answer", "events", "health", "metrics")


def test_a_service_that_is_killed_goes_on_with_every_accepted_change_and_its_last_answer(tmp_path):
    arguments = ["coloring:nodes=20,seed=1", "-p", "dba", "--state", tmp_path / "state"]
    with serving(*arguments) as server:
        before = server.settled()["assignment"]
        for number in range(5):
            assert server.ask("/changes", {"add": {"variables": {f"n{number}": [number]}}})[0] == 200
    with serving(*arguments) as server:
        answer = server.settled()
    assert (answer["assignment"], answer["stats"]["changes"]) == (before | {f"n{n}": n for n in range(5)}, 5)


@pytest.mark.acceptance
def test_an_hour_with_a_change_each_second(tmp_path):
    """Cars plug in and leave, and each change can only be made if none before it was lost."""
    first = "agentnet: 1\nvariables: {car0: 0..3}\nconstraints: [{cost: car0, name: wish0}]"
    megabytes, latest = [], 0
    with serving(written(tmp_path, first), "--state", tmp_path / "state", "--max-rounds=20") as server:
        threading.Thread(target=deque, args=[server.process.stderr, 0], daemon=True).start()  # drains the log
        began = time.monotonic()
        for number in range(1, 3601):
            cars = [f"car{each}" for each in range(max(0, number - 7), number + 1)]
            rules = [{"count": cars, "of": 0, "at_most": 3, "name": f"fuse{number}"}, {"cost": cars[-1]}]
            leaving = {
                "variables": [f"car{number - 8}"] * (number >= 8),
                "constraints": [f"fuse{number - 1}"] * (number > 1),
            }
            time.sleep(max(0, began + number - time.monotonic()))
            change = {"remove": leaving, "add": {"variables": {cars[-1]: "0..3"}, "constraints": rules}}
            assert server.ask("/changes", change) == (200, {"change": number})
            answer = server.ask("/answer")[1]
            assert (answer["stats"]["changes"], list(answer["assignment"])) == (number, cars)
            latest = max(latest, time.monotonic() - began - number)
            if number % 300 == 0:
                status = Path(f"/proc/{server.process.pid}/status").read_text()
                megabytes.append(int(re.search(r"VmRSS:\s*(\d+)", status)[1]) / 1024)
                print(f"{number} changes, {megabytes[-1]:.1f} MB, the latest answer after {latest:.2f} s", flush=True)
    assert max(megabytes[6:]) < 1.05 * max(megabytes[:6])


async def test_a_service_resumes_after_every_variable_was_replaced_and_keeps_others_off_its_state(tmp_path):
    given = {"state": tmp_path / "state", "start_from": {"a": 1}}
    async with agentnet.serve(written(tmp_path), "dpop", **given) as service:
        await service.change(removing(variables=["a", "b", "c"]) | {"add": {"variables": {"d": [7]}}})
        with pytest.raises(agentnet.InputError, match="state: another service is using it"):
            async with agentnet.serve(written(tmp_path), "dpop", **given):
                pass
    async with agentnet.serve(written(tmp_path), "dpop", **given) as service:
        assert (await service.answer()).assignment == {"d": 7}


async def test_a_program_can_have_more_services_than_its_loop_has_threads(tmp_path):
    asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(1))
    async with agentnet.serve(written(tmp_path), runtime="sim") as service:
        assert await service.change(requiring("a < 2")) == 1


async def test_a_service_ends_for_a_host_that_stays_away_and_keeps_its_answer_when_stopped_meanwhile(tmp_path, ip):
    for wait, ending in [(None, "optimal"), (0.2, "failed")]:
        host = asyncio.create_task(agentnet.join(ip))
        async with agentnet.serve(written(tmp_path), "dpop", listen=ip, hosts=1) as service:
            await settled(service)
            host.cancel()
            await asyncio.gather(host, return_exceptions=True)
            service._wait = wait
            await service.change(requiring("a < 2"))
            if wait:
                assert [each.reason async for each in service.answers()][-1].startswith("only 0 of 1 hosts joined")
        assert service.latest.status == ending


async def test_a_service_comes_up_on_a_state_with_a_mistake_that_only_a_search_finds(tmp_path):
    first, state = written(tmp_path), tmp_path / "state"
    changed = agentnet.load(first)
    changed.add_variable("hour", range(1001))
    changed.add_cost("[5][hour // 1000]", name="tariff")  # only its first 1,000 values are tried at once
    StateFile(state, agentnet.load(first)).write(State(changed, 1, {"hour": 1000}))
    async with agentnet.serve(first, "dpop", state=state) as service:
        answer = await service.answer()
        assert (answer.status, "at {'hour': 1000}" in answer.reason) == ("failed", True)
        await service.change(removing(constraints=["tariff"]))
        assert (await settled(service)).cost == 4
