import json
import time
from pathlib import Path

from tests.cluster import probes

PROBES = probes.__file__


def read_until(stream, text):
    """The lines up to the first that holds the text."""
    seen = ""
    while text not in seen:
        line = stream.readline()
        assert line, f"the stream ended without {text!r}:\n{seen}"
        seen += line
    return seen


def result_of(process):
    output, errors = process.communicate(timeout=90)
    assert output, errors
    assert "Traceback" not in errors
    return json.loads(output)


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return found


def children_of(process):
    tasks = Path(f"/proc/{process.pid}/task").iterdir()
    return [int(pid) for task in tasks for pid in (task / "children").read_text().split()]


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def stalling(tmp_path):
    """The words of a `solve` in which a handler hangs, and the file that appears once it does."""
    marker, problem = tmp_path / "stalled", tmp_path / "path.col"
    problem.write_text("p edge 3 2\ne 1 2\ne 2 3\n")
    return ["solve", problem, "-p", f"{PROBES}:Stall", f"-omarker={marker}"], marker
