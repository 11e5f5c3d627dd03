"""Imports this checkout as `krigbox`, whatever its folder is called."""

import importlib.util
import sys
from pathlib import Path

_spec = importlib.util.spec_from_file_location("krigbox", Path(__file__).parents[1] / "__init__.py")
sys.modules["krigbox"] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(sys.modules["krigbox"])
