import doctest
import importlib
import pkgutil

import krigbox.core


def test_the_examples_in_docstrings_hold():
    modules = pkgutil.walk_packages(krigbox.core.__path__, "krigbox.core.")
    results = [doctest.testmod(importlib.import_module(module.name)) for module in modules]
    assert sum(result.attempted for result in results) >= 8
    assert not any(result.failed for result in results)
