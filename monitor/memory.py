"""Keeps glibc's allocator from holding on to what a large fleet has freed, which comes to a gigabyte.

With another C library, these do nothing.
"""

import ctypes
import platform

_GLIBC = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
# The numbers of these settings in malloc.h.
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3


def free_large_arrays_at_once() -> None:
    """By default, arrays of up to 32 MiB come from the heap. Those of a small fleet still do, which is quicker."""
    if _GLIBC:
        _GLIBC.mallopt(_MMAP_THRESHOLD, 3 * 2**20)
        _GLIBC.mallopt(_TRIM_THRESHOLD, 32 * 2**20)


def give_back_freed_memory() -> None:
    if _GLIBC:
        _GLIBC.malloc_trim(0)
