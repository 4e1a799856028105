"""The backtest of every fleet in a record."""

from collections.abc import Callable, Sequence

from monitor.assessment.backtest.alarms import DAYS_FOLLOWED
from monitor.assessment.backtest.replay import Replay
from monitor.assessment.backtest.results import Backtest
from monitor.assessment.backtest.scores import Scorer
from monitor.assessment.report import Assessment
from monitor.config import Config
from monitor.errors import UserError
from monitor.events.event import Event


def backtest(
    events: Sequence[Event],
    config: Config,
    months: int,
    active_days: int,
    progress: Callable[[int, int], None] = lambda done, size: None,
) -> Backtest:
    """Of each fleet's last `months`. A vehicle is scored at a date if it had an event in the `active_days` before."""
    replay = Replay(events, config)
    whole = _whole(replay.whole())
    scorers = {name: Scorer(model, active_days) for name, model in whole.models.items() if model.record.size}
    if not scorers:
        raise UserError("there is no fleet with dated events to replay")
    wanted = {name: scorer.dates()[-months:] for name, scorer in scorers.items()}
    dates = sorted({day for days in wanted.values() for day in days})
    for done, (day, assessment) in enumerate(zip(dates, replay.on(dates), strict=True), 1):
        for name, model in _whole(assessment).models.items():
            if day in wanted.get(name, ()):
                scorers[name].add(day, assessment.report.fleets[name], model)
        progress(done, len(dates))
    fleets = {name: scorer.result() for name, scorer in scorers.items()}
    return Backtest(fleets, active_days, DAYS_FOLLOWED, replay.undated)


def _whole(assessment: Assessment) -> Assessment:
    """A date that is missing for a fault of ours must not flatter the score."""
    for group, why in assessment.report.errors.items():
        raise UserError(f"{group} could not be replayed: {why}")
    return assessment
