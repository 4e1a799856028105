import math

import numpy as np
import pytest

from models import Paths, WaldTest, alarm, watch_list
from models.sequential.alarm import FACTORS, ONSET_WEIGHTS, ONSETS, sound_failures
from models.sequential.wald import ACCEPT, CONTINUE, REJECT


def poisson_paths(random, subjects, rate, now):
    failures = random.poisson(rate * now, subjects)
    at_failure = np.concatenate([np.sort(random.uniform(0, now, count)) for count in failures])
    return Paths(at_failure, failures, np.full(subjects, float(now)))


def evidence_by_definition(at_failure, now):
    total = 0
    for onset, weight in zip(ONSETS, ONSET_WEIGHTS, strict=True):
        seen = sum(onset <= clock for clock in at_failure)
        for factor in FACTORS:
            total += weight * factor**seen * math.exp((1 - factor) * max(now - onset, 0)) / len(FACTORS)
    return total


def test_evidence_is_the_weighted_average_of_likelihood_ratios():
    subjects = [([0, 0.5, 3, 3, 7.2], 9.5), ([], 2.5), ([], 0), ([70.5, 71, 71.2], 90)]
    paths = Paths(
        np.concatenate([clocks for clocks, _ in subjects]),
        np.array([len(clocks) for clocks, _ in subjects]),
        np.array([now for _, now in subjects]),
    )
    result = alarm(paths)
    assert np.exp(result.log_evidence) == pytest.approx([evidence_by_definition(*each) for each in subjects])
    assert np.exp(result.log_evidence_at_failure) == pytest.approx(
        [evidence_by_definition(c[: j + 1], c[j]) for c, _ in subjects for j in range(len(c))]
    )
    assert result.log_evidence[2] == pytest.approx(0, abs=1e-12), "the weights must sum to 1"


def test_sound_subjects_rarely_alarm_however_long_they_are_watched():
    raised = alarm(poisson_paths(np.random.default_rng(1), 2000, 1, 300)).raised_at >= 0
    assert 0.005 < raised.mean() <= 0.05


def test_a_change_after_a_long_sound_history_is_caught():
    random = np.random.default_rng(2)
    for _ in range(50):
        sound, bad = random.uniform(0, 200, random.poisson(200)), random.uniform(200, 220, random.poisson(80))
        assert alarm(Paths.single(np.append(sound, bad), 220)).log_evidence[0] > math.log(20)


def test_an_alarm_stands_after_the_evidence_has_faded():
    result = alarm(Paths.single([0.1] * 6, now=100))
    assert result.raised_at[0] >= 0
    assert result.log_evidence[0] < 0


@pytest.mark.parametrize("now", [0, 1e-300, 1e15])
def test_extreme_predictions_give_finite_evidence(now):
    result = alarm(Paths.single(np.linspace(0, now, 3000), now))
    assert np.isfinite(result.log_evidence_at_failure).all()
    assert (result.raised_at[0] >= 0) == (now < 1)


def test_the_excess_is_dated_from_the_last_sound_failure():
    assert sound_failures(np.array([1, 2.2, 3, 4.1, 5, 5.1, 5.2, 5.3, 5.4, 5.5]), 5.5) == 5


def test_the_watch_list_steps_up_past_a_rank_that_fails():
    # Four subjects at 5% need 80, 40, 26.7 and 20.
    assert watch_list(np.log([30, 1, 30, 30])).tolist() == [True, False, True, True]
    assert not watch_list(np.log([79, 39, 26, 19])).any()
    assert watch_list([]).size == 0


@pytest.mark.parametrize(
    ("at_failure", "now", "decision", "failures", "expected"),
    # By hand, for ratio 2: accept at 2.2513 + 0.6931 n, and reject below 0.6931 n - 2.8904.
    [
        ([], 2.2, CONTINUE, 0, 2.2),
        ([], 9, ACCEPT, 0, 2.251292),
        ([1, 3, 3, 3, 3, 3, 3, 3, 3, 3], 3, ACCEPT, 1, 2.944439),
        ([0.1, 0.2, 0.3, 0.4, 0.5, 30], 50, REJECT, 5, 0.5),
        ([0.1, 0.2, 0.3, 0.4, 0.6], 1, CONTINUE, 5, 1),
    ],
)
def test_wald_stops_at_the_first_bound(at_failure, now, decision, failures, expected):
    result = WaldTest().decide(Paths.single(at_failure, now))
    assert (result.decision[0], result.failures[0]) == (decision, failures)
    assert result.expected[0] == pytest.approx(expected)


@pytest.mark.parametrize("test", [WaldTest(), WaldTest(5, 0.01, 0.2)])
@pytest.mark.parametrize("true_ratio", [1, 1.5, 3])
def test_the_operating_characteristic_matches_simulation(test, true_ratio):
    decided = test.decide(poisson_paths(np.random.default_rng(3), 10_000, true_ratio, 120))
    point = test.operating_point(true_ratio)
    assert np.mean(decided.decision == ACCEPT) == pytest.approx(point.acceptance, abs=0.015)
    assert decided.expected.mean() == pytest.approx(point.length, rel=0.03)


def test_walds_risks_obey_his_identity():
    # Acceptance has no overshoot, so its probabilities under the two hypotheses differ by the lower bound.
    test = WaldTest()
    assert test.operating_point(2).acceptance / test.operating_point(1).acceptance == pytest.approx(0.1 / 0.95)


def test_a_subjects_evidence_is_the_same_alone_and_among_many():
    random = np.random.default_rng(1)
    now = random.exponential(30, 150)
    paths = [np.sort(end * random.random(random.poisson(end * random.choice([0.1, 1, 8])))) for end in now]
    together = alarm(Paths(np.concatenate(paths), np.array(list(map(len, paths))), now))
    alone = [alarm(Paths.single(path, end)) for path, end in zip(paths, now, strict=True)]
    for name in ("log_evidence", "log_evidence_at_failure"):
        expected = np.concatenate([getattr(single, name) for single in alone])
        assert getattr(together, name) == pytest.approx(expected, rel=1e-10, abs=1e-10)
