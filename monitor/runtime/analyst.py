"""Runs the costly studies in a process of low priority, so that they never hold up an alarm."""

import asyncio
import contextlib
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

Key = tuple[str, str]
"""A fleet and a component."""

_log = logging.getLogger(__name__)
_SHORTEST_PAUSE = 2.0
_PAUSE_AFTER_A_FAULT = 60
_PAUSE_PER_SECOND_OF_WORK = 3


def _digests(samples: dict[Key, "LifeSample"]) -> dict[Key, int]:
    return {key: sample.digest for key, sample in samples.items()}


async def keep_studied(status: "Status") -> None:
    studied: dict[Key, int] = {}
    while True:
        began = time.monotonic()
        if not await _study_what_has_changed(status, studied):
            await asyncio.sleep(_PAUSE_AFTER_A_FAULT)
        await asyncio.sleep(max(_SHORTEST_PAUSE, _PAUSE_PER_SECOND_OF_WORK * (time.monotonic() - began)))


async def _study_what_has_changed(status: "Status", studied: dict[Key, int]) -> bool:
    """`studied` has the digest of the lives behind each study. False if the studies failed."""
    samples = {
        (fleet, component): sample
        for fleet, model in status.assessment.models.items()
        for component, sample in model.samples.items()
    }
    digests = await asyncio.to_thread(_digests, samples)
    stale = {key: sample for key, sample in samples.items() if studied.get(key) != digests[key]}
    studies = await _in_a_process(stale) if stale else {}
    kept = {key: study for key, study in status.studies.items() if key in samples and key not in stale}
    status.studies = kept | studies
    studied.clear()
    studied.update({key: digests[key] for key in status.studies})
    return bool(studies) or not stale


async def _in_a_process(samples: dict[Key, "LifeSample"]) -> dict[Key, LifeStudy]:
    pipe = asyncio.subprocess.PIPE
    child = await asyncio.create_subprocess_exec(
        sys.executable, "-P", "-m", __name__, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True
    )
    assert child.stdin and child.stdout and child.stderr
    try:
        output, errors, _ = await asyncio.gather(child.stdout.read(), child.stderr.read(), _feed(child.stdin, samples))
        await child.wait()
    except asyncio.CancelledError:
        child.kill()
        await child.wait()
        raise
    if child.returncode:
        _log.error("The study of lives failed: %s", errors.decode(errors="replace")[-2000:])
        return {}
    return dict(pickle.loads(output))


async def _feed(pipe: asyncio.StreamWriter, samples: dict[Key, "LifeSample"]) -> None:
    """One at a time, so that neither process holds a copy of all. If the child dies, its status tells."""
    with contextlib.suppress(ConnectionError), contextlib.closing(pipe):
        for key, sample in samples.items():
            pipe.write(pickle.dumps((key, sample.lives, sample.request)))
            await pipe.drain()


def _study_what_comes() -> dict[Key, LifeStudy]:
    studies: dict[Key, LifeStudy] = {}
    while True:
        try:
            key, lives, request = pickle.load(sys.stdin.buffer)
        except EOFError:
            return studies
        studies[key] = study_lives(lives, request)


if __name__ == "__main__":
    os.nice(15)
    pickle.dump(_study_what_comes(), sys.stdout.buffer)
