"""Shows how far a long job has got, on standard error."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

import click

_PAUSE_IN_A_LOG = 2.0
_PAUSE_ON_A_TERMINAL = 0.2


@contextlib.contextmanager
def progress(doing: str, steps: str = "rows") -> Iterator[Callable[[int, int], None]]:
    terminal = sys.stderr.isatty()
    pause, shown = _PAUSE_ON_A_TERMINAL if terminal else _PAUSE_IN_A_LOG, time.monotonic()

    def show(done: int, size: int) -> None:
        nonlocal shown
        if time.monotonic() - shown >= pause:
            shown = time.monotonic()
            click.echo(f"{doing}: {done:,} of {size:,} {steps}" + "\r" * terminal, err=True, nl=not terminal)

    if terminal:
        click.echo(f"{doing}\r", err=True, nl=False)
    try:
        yield show
    finally:
        if terminal:
            click.echo("\x1b[K", err=True, nl=False)
