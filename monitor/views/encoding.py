"""Results as JSON. An infinite bound is written as null."""

from collections.abc import Mapping

import msgspec


def _plain(value: object) -> object:
    """A numpy scalar as the Python number that it holds, and any mapping as a dict."""
    if isinstance(value, Mapping):
        return dict(value.items())
    if item := getattr(value, "item", None):
        return item()
    raise TypeError(f"{type(value).__name__} cannot be written as JSON")


def to_json(value: object) -> bytes:
    return msgspec.json.encode(value, enc_hook=_plain)
