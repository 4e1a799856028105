"""Runs the costly studies in a process of low priority, so that they never hold up an alarm."""

import asyncio
import logging
import os
import pickle
import sys
import time
from typing import TYPE_CHECKING

from monitor.assessment.studies.lives import LifeStudy, study_lives

# The child runs this module too, and starts sooner without the rest of the service.
if TYPE_CHECKING:
    from monitor.assessment.fleet.assess import LifeSample
    from monitor.views.status import Status

_log = logging.getLogger(__name__)
_SHORTEST_PAUSE = 2.0
_PAUSE_AFTER_A_FAULT = 60
_PAUSE_PER_SECOND_OF_WORK = 3


def _digests(samples: dict[tuple[str, str], "LifeSample"]) -> dict[tuple[str, str], int]:
    return {key: sample.digest for key, sample in samples.items()}


async def keep_studied(status: "Status") -> None:
    studied: dict[tuple[str, str], int] = {}
    while True:
        began = time.monotonic()
        samples = {
            (fleet, component): sample
            for fleet, model in status.assessment.models.items()
            for component, sample in model.samples.items()
        }
        digests = await asyncio.to_thread(_digests, samples)
        stale = {
            key: (sample.lives, sample.request) for key, sample in samples.items() if studied.get(key) != digests[key]
        }
        studies = await _in_a_process(stale) if stale else {}
        kept = {key: study for key, study in status.studies.items() if key in samples and key not in stale}
        status.studies = kept | studies
        studied = {key: digests[key] for key in status.studies}
        if stale and not studies:
            await asyncio.sleep(_PAUSE_AFTER_A_FAULT)
        await asyncio.sleep(max(_SHORTEST_PAUSE, _PAUSE_PER_SECOND_OF_WORK * (time.monotonic() - began)))


async def _in_a_process(work: object) -> dict[tuple[str, str], LifeStudy]:
    pipe = asyncio.subprocess.PIPE
    child = await asyncio.create_subprocess_exec(
        sys.executable, "-P", "-m", __name__, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True
    )
    try:
        output, errors = await child.communicate(pickle.dumps(work))
    except asyncio.CancelledError:
        child.kill()
        await child.wait()
        raise
    if child.returncode:
        _log.error("The study of lives failed: %s", errors.decode(errors="replace")[-2000:])
        return {}
    return dict(pickle.loads(output))


if __name__ == "__main__":
    os.nice(15)
    pickle.dump({key: study_lives(*work) for key, work in pickle.load(sys.stdin.buffer).items()}, sys.stdout.buffer)
