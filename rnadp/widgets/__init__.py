"""Controls around the plots. Under papermill and in exports, each shows its opening picture instead."""

from rnadp.widgets._explorer import Explorer

__all__ = [
    "Explorer",
]
