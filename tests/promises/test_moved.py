"""A module that has moved is still found where a release had it."""

import subprocess
import sys
from importlib import import_module
from pkgutil import resolve_name

import pytest

from drivers.catalogue import driver_class
from metrology.moved import MOVED
from tests.support import ROOT


def test_an_old_path_gives_the_same_module_and_leaves_it_as_it_is():
    for old, new in MOVED.items():
        module = import_module(old)
        assert module is import_module(new)
        assert module.__name__ == module.__spec__.name == new


def test_an_entry_point_may_name_an_old_path():
    assert resolve_name("drivers.keithley_2400:Keithley2400") is driver_class("keithley-2400")


@pytest.mark.parametrize(
    "program",
    [
        "import drivers.keithley_2400; drivers.keithley_2400.Keithley2400",
        "from sim.twins.scpi import ScpiTwin",
        "from metrology.tem import steady; steady.analyse_steady",
    ],
)
def test_an_old_path_works_as_a_programs_first_import(program):
    subprocess.run([sys.executable, "-W", "error", "-c", program], cwd=ROOT, check=True)


def test_a_path_that_never_was_is_still_not_found():
    with pytest.raises(ModuleNotFoundError, match=r"drivers\.keithley_9999"):
        import_module("drivers.keithley_9999")
