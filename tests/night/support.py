import sys
import time

import pytest

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


def wait_until(condition, patience=30.0):
    end = time.monotonic() + patience
    while not (found := condition()):
        assert time.monotonic() < end, f"not within {patience:g} s"
        time.sleep(0.01)
    return found
