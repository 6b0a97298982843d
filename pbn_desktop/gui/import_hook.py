"""PySide reads the source of every module imported after it, for a feature that we do not use."""

import sys
from importlib import import_module


def stop_reading_sources() -> None:
    """That is a fifth of the time of an import. With a PySide that differs, nothing changes."""
    import_module("PySide6.QtCore")
    if (feature := sys.modules.get("shibokensupport.feature")) is not None:
        vars(feature)["_mod_uses_pyside"] = lambda _: False
