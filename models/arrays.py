"""Array types, input checks, and sums over runs of unequal length."""

from typing import cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]


def floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)


def compact(rows: Ints) -> Ints:
    """Row numbers in half the memory, for those that are kept. Arithmetic on them could overflow."""
    return cast(Ints, rows.astype(np.int32))


def amounts(name: str, values: ArrayLike, size: int | None = None) -> Floats:
    """A vector of finite numbers, none negative. With `size`, a single number is repeated to it."""
    try:
        array = floats(values)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers: {error}") from None
    if array.ndim == 0:
        array = np.full(1 if size is None else size, array)
    if array.ndim != 1 or (size is not None and array.size != size):
        wanted = "one column" if size is None else f"{size} values"
        raise ValueError(f"{name} must have {wanted}, but its shape is {array.shape}")
    if array.size and not (array.min() >= 0 and array.max() < np.inf):
        row = int(np.argmin((array >= 0) & np.isfinite(array)))
        raise ValueError(f"{name}[{row}] is {array[row]}; it must be finite and not negative")
    return array


def require_positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < np.inf:
            raise ValueError(f"{name} is {value}; it must be finite and above 0")


def require_probability(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < 1:
            raise ValueError(f"{name} is {value}; it must lie between 0 and 1")


def run_starts(lengths: Ints) -> Ints:
    """Where each run begins, when runs of these lengths are laid end to end."""
    return np.cumsum(lengths) - lengths


def run_rows(lengths: Ints) -> tuple[Ints, Ints]:
    """For each row of runs laid end to end: its run, and its position within the run."""
    run = np.repeat(np.arange(lengths.size), lengths)
    return run, np.arange(run.size) - run_starts(lengths)[run]


def accumulate_runs(operation: np.ufunc, values: Floats, lengths: Ints) -> Floats:
    """Accumulate within each run. Unlike one long cumulative sum, a huge run costs the next no precision."""
    result = np.empty_like(values)
    starts = run_starts(lengths)
    for length in np.unique(lengths[lengths > 0]):
        rows = starts[lengths == length, None] + np.arange(length)
        result[rows] = operation.accumulate(values[rows], axis=1)
    return result


def first_in_run(chosen: Flags, run: Ints, runs: int) -> Ints:
    """The first chosen row of each run, or -1."""
    rows = np.flatnonzero(chosen)
    found, first = np.unique(run[rows], return_index=True)
    result = np.full(runs, -1)
    result[found] = rows[first]
    return result


def pair_keys(run: Ints, value: Floats) -> NDArray[np.complex128]:
    """Keys that sort and search by run and then by value: numpy orders complex numbers that way."""
    keys = np.empty(run.shape, dtype=np.complex128)
    keys.real, keys.imag = run, value
    return keys
