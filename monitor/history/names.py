"""The one rule for an asset's identity: names that are the same once `folded` are one asset."""

import threading
from collections.abc import Sequence
from itertools import filterfalse
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from monitor.tables.table import folded


class AssetNames:
    """Gives each spelling a number, so that tables need not hold text. Any thread may use it.

    An asset's own number is that of its folded name. Numbers follow the order of arrival, so no result may depend
    on them.
    """

    def __init__(self) -> None:
        self.spellings: list[str] = []
        self._numbers: dict[str, int] = {}
        self._assets = np.zeros(1024, np.int32)
        self._in_arrow = pa.array([], pa.large_string())
        self._adding = threading.Lock()

    def __len__(self) -> int:
        return len(self.spellings)

    def number(self, spellings: Sequence[str]) -> NDArray[np.int32]:
        """The number of each spelling. New ones are added."""
        with self._adding:
            for spelling in filterfalse(self._numbers.__contains__, spellings):
                self._add(spelling)
            return np.fromiter(map(self._numbers.__getitem__, spellings), np.int32, len(spellings))

    def _add(self, spelling: str) -> int:
        if spelling in self._numbers:
            return self._numbers[spelling]
        plain = folded(spelling)
        asset = len(self.spellings) if plain == spelling else self._add(plain)
        number = len(self.spellings)
        if number == self._assets.size:
            self._assets = np.concatenate([self._assets, np.zeros_like(self._assets)])
        self._assets[number] = asset
        self.spellings.append(spelling)
        self._numbers[spelling] = number
        return number

    def assets_of(self, spellings: NDArray[np.integer]) -> NDArray[Any]:
        """The number of the asset that each of these numbered spellings names."""
        return np.asarray(self._assets[spellings])

    def spelt(self, numbers: pa.Array) -> pa.Array:
        """The spellings of these numbers. For many, this is far quicker than looking each one up."""
        with self._adding:
            if new := self.spellings[len(self._in_arrow) :]:
                self._in_arrow = pa.concat_arrays([self._in_arrow, pa.array(new, pa.large_string())])
            return self._in_arrow.take(numbers).cast(pa.string())

    def find(self, name: str) -> int | None:
        """The number of the asset of this name, however it is spelt."""
        return self._numbers.get(folded(name))
