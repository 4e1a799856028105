"""Histories, as the service builds them."""

from monitor.assessment.assessor import Assessor, assess
from monitor.config import parse_config
from monitor.history.fold import EventLog
from monitor.history.timeline import timeline_of


def timeline(events, config="", asset="a"):
    """One vehicle's clean history, or None if nothing of it stands."""
    assessment = assess(events, parse_config(config))
    assert not assessment.report.errors
    if asset not in assessment.report.assets:
        return None
    model, row = assessment.vehicle(asset)
    return timeline_of(model.group, row)


class Stepwise:
    """Takes events in batches, and renews the assessment after each, as a running service does."""

    def __init__(self, config):
        self.log = EventLog()
        self._assessor = Assessor(config, self.log.names)

    def take(self, events):
        fresh, names = self.log.fold(events), self.log.names
        history = self.log.history()
        return self._assessor.update(history, names.assets_of(names.number([event.asset for event in fresh])))


def kept(log):
    """The events that a log would store."""
    history = log.history()
    return history.events(history.assets())
