"""The simulator: a discrete-event loop in virtual time. The same seed gives the same run."""

import time
from collections.abc import Sequence

from agentnet.runtime.machines import Machines
from agentnet.runtime.recording import make_host
from agentnet.runtime.referee import Referee
from agentnet.runtime.result import Result
from agentnet.runtime.stage import Stage
from agentnet.runtime.verdict import conclude
from agentnet.runtime.watch import Watch


def simulate(referee: Referee, watch: Watch, placement: Sequence[int] = ()) -> Result:
    """Run to the end. Work takes virtual time only under a calibration, on the hosts of `placement`."""
    job, settings = referee.job, referee.job.rules.settings
    host = make_host(job.rules, dict(enumerate(job.roles)))
    placement = placement or [0] * len(job.roles)
    stage = Machines(host, settings.calibration, placement) if settings.calibration else Stage(host)
    limit = settings.virtual_limit
    watch.start()
    cpu_at_start = time.process_time()
    while not referee.ending and (now := stage.next_turn()) is not None:
        if limit is not None and now > limit:
            referee.end("stopped", f"reached the virtual time limit of {settings.max_virtual}", limit)
        else:
            now = stage.take_turn(now)
            referee.wave([host.pulse(now, stage.dropped())])
            watch.look(referee, now)
    assert referee.ending
    timing = watch.stop(watch.elapsed(), virtual=referee.ending.at)
    cpu_seconds, figures = time.process_time() - cpu_at_start, stage.figures()
    figures.cpu_seconds = cpu_seconds
    return conclude(referee, figures, timing, len(stage.mailrooms))
