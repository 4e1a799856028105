"""Group-bys over the assets of a table, on numpy's arrays.

The rules take dozens of these after every event, where the fixed cost of a pandas group-by would be most of the work.
"""

import numpy as np
import pandas as pd

from models.arrays import Flags, Floats, Ints, run_rows


class ByAsset:
    """For a table whose `asset` counts from 0. Each result has a value for each asset, and `[asset]` spreads it."""

    def __init__(self, table: pd.DataFrame, assets: int | None = None) -> None:
        self.asset: Ints = table["asset"].to_numpy()
        self.size = int(self.asset.max(initial=-1)) + 1 if assets is None else assets

    def count(self, chosen: Flags) -> Ints:
        return np.bincount(self.asset[chosen], minlength=self.size)

    def any(self, chosen: Flags) -> Flags:
        return self.count(chosen) > 0

    def min(self, values: Floats, chosen: Flags | None = None) -> Floats:
        """NaN for an asset that has no value among the chosen rows."""
        return self._reduce(np.fmin, values, chosen)

    def max(self, values: Floats, chosen: Flags | None = None) -> Floats:
        return self._reduce(np.fmax, values, chosen)

    def _reduce(self, operation: np.ufunc, values: Floats, chosen: Flags | None) -> Floats:
        result = np.full(self.size, np.nan)
        if chosen is None:
            operation.at(result, self.asset, values)
        else:
            operation.at(result, self.asset[chosen], values[chosen])
        return result


def or_else(*choices: Floats | float) -> Floats:
    """For each place, the first of the choices that is not NaN."""
    result = np.asarray(choices[0])
    for choice in choices[1:]:
        result = np.where(np.isnan(result), choice, result)
    return result


def begins_run(*keys: np.ndarray) -> Flags:
    """For sorted keys, whether each row differs from the one before in any of them."""
    begins = np.zeros(keys[0].size, bool)
    begins[:1] = True
    for key in keys:
        begins[1:] |= key[1:] != key[:-1]
    return begins


def ends_run(*keys: np.ndarray) -> Flags:
    return np.roll(begins_run(*keys), -1)


def place_in_run(key: np.ndarray) -> tuple[Ints, Ints]:
    """For a sorted key: how many rows with the same key come before each row, and how many after it."""
    lengths = np.diff(np.flatnonzero(begins_run(key)), append=key.size)
    run, earlier = run_rows(lengths)
    return earlier, lengths[run] - 1 - earlier


def text_keys(events: pd.DataFrame, column: str) -> Ints:
    """The same number for the rows of one asset that have the same text in this column, and -1 where it is empty.

    The asset is in the number's upper 32 bits.
    """
    codes = events[column].array.factorize()[0]
    return np.where(codes < 0, -1, events["asset"].to_numpy().astype(np.int64) << 32 | codes)


def one_key(*keys: np.ndarray) -> Ints:
    """Whole numbers that sort as these keys do, the most important first. That is much quicker than np.lexsort.

    A key holds floats, flags, or whole numbers that are not negative.
    """
    if _are_in_order(keys):
        return np.cumsum(begins_run(*keys))
    together, span = np.zeros(keys[0].size, np.intp), 1
    for key in keys:
        ranks, size = _ranks(key)
        if span * size > 2**62:
            together, span = np.unique(together, return_inverse=True)[1], together.size
        together, span = together * size + ranks, span * size
    return together


def _are_in_order(keys: tuple[np.ndarray, ...]) -> bool:
    tied = np.ones(keys[0][1:].size, bool)
    for key in keys:
        if (tied & (key[1:] < key[:-1])).any():
            return False
        tied &= key[1:] == key[:-1]
    return True


def _ranks(key: np.ndarray) -> tuple[Ints, int]:
    """Whole numbers from 0 that are in the same order as the values, and a number above them all."""
    if key.dtype.kind != "f":
        # Row numbers and flags will do as they are.
        return key.astype(np.intp), int(key.max()) + 1
    distinct, ranks = np.unique(key, return_inverse=True)
    return ranks, distinct.size
