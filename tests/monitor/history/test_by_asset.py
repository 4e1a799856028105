import numpy as np
import pytest

from monitor.history.by_asset import one_key


@pytest.mark.parametrize("is_sorted", [False, True])
@pytest.mark.parametrize("distinct", [3, 10_000])
def test_one_key_sorts_as_lexsort_does(distinct, is_sorted):
    random = np.random.default_rng(1)
    # With many different values, six keys are more than one whole number can hold.
    keys = [
        random.integers(0, 9, 5000),
        random.random(5000) < 0.5,
        *random.integers(-distinct, distinct, (6, 5000)) / 7,
    ]
    if is_sorted:
        keys = [key[np.lexsort(keys[::-1])] for key in keys]
    assert np.array_equal(np.argsort(one_key(*keys), kind="stable"), np.lexsort(keys[::-1]))
