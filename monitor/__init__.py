"""The failureflow service. Its interface is the command, the HTTP routes, the metrics and `monitor.assess`.

files, HTTP, Kafka -> events -> history -> assessment -> views
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from monitor.dataframes import assess

__all__ = ["assess"]


def __getattr__(name: str) -> Any:
    """pandas is slow to import, and most commands have no need of it."""
    if name == "assess":
        return importlib.import_module("monitor.dataframes").assess
    raise AttributeError(f"module 'monitor' has no attribute {name!r}")
