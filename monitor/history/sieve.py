"""A Bloom filter of fingerprints. It spares most new events a search through every chunk of a large history."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from models.arrays import Flags

# With one bit set for each fingerprint, at most one new event in eight is taken for a known one.
_FEWEST_BITS_EACH = 8

Fingerprints = NDArray[np.integer]


class Sieve:
    """With room for twice as many fingerprints as it is made with."""

    def __init__(self, known: Sequence[Fingerprints]) -> None:
        self._room = 2 * sum(part.size for part in known) + 1024
        self._bytes = np.zeros(self._room * _FEWEST_BITS_EACH // 8, np.uint8)
        for part in known:
            self.add(part)

    @property
    def is_full(self) -> bool:
        return self._room < 0

    def add(self, fingerprints: Fingerprints) -> None:
        np.bitwise_or.at(self._bytes, *self._bits(fingerprints))
        self._room -= fingerprints.size

    def may_hold(self, fingerprints: Fingerprints) -> Flags:
        """Never false for one that was added."""
        place, bit = self._bits(fingerprints)
        return np.asarray(self._bytes[place] & bit > 0)

    def _bits(self, fingerprints: Fingerprints) -> tuple[NDArray[np.integer], NDArray[np.uint8]]:
        return (fingerprints >> 3) % self._bytes.size, (1 << (fingerprints & 7)).astype(np.uint8)
