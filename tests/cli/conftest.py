"""Under the sanitizers each run of the program costs several times as much, so a test that has many cases runs
only two of them there, unless SUBLEVEL_ALL_CASES is set."""

import os
from itertools import groupby


def pytest_collection_modifyitems(items):
    if "SUBLEVEL_SANITIZED" in os.environ and "SUBLEVEL_ALL_CASES" not in os.environ:
        tests = [list(cases) for _, cases in groupby(items, lambda item: item.originalname)]
        items[:] = [case for cases in tests for case in cases[:: max(1, len(cases) - 1)]]
