"""Group-bys over the assets of a table, on numpy's arrays.

The rules take dozens of these after every event, where the fixed cost of a pandas group-by would be most of the work.
"""

import numpy as np
import pandas as pd

from models.arrays import Flags, Floats, Ints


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
    row = np.arange(key.size)
    return row - np.searchsorted(key, key), np.searchsorted(key, key, "right") - 1 - row
