"""The report's figures."""

import importlib
import logging

# On first import matplotlib logs that it is building its font cache, or that a read-only home
# makes it use a temporary folder. Neither needs the user to do anything.
_log = logging.getLogger("matplotlib")
_level = _log.level
_log.setLevel(logging.ERROR)
try:
    importlib.import_module("matplotlib.figure")
    importlib.import_module("matplotlib.style")
finally:
    _log.setLevel(_level)
