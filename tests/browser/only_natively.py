"""A pytest plugin for the browser kernel: skip a test that asks for what no browser has."""

import re
import sys
from types import ModuleType

import pytest

LACKS = {"processes": "does not support processes", "threads": "can't start new thread"}
DIFFERENT = {  # with Pyodide's older SciPy and matplotlib
    "as_the_release_did[rare_input]": "it agrees to 4e-9, where 1e-9 is asked",
    "lines_that_end_together_stand_apart": "the names' boxes overlap by under a pixel",
    "projector_enlarges_the_type": "the measured ink grows by 11%, where 15% is asked",
}


class Absent(ModuleType):
    """Can be imported, so that only the tests that use it are skipped."""

    def __getattr__(self, name):
        if name.startswith("__"):
            raise AttributeError(name)
        return self

    def __call__(self, *args, **kwargs):
        pytest.skip(f"needs {self.__name__}", allow_module_level=True)


sys.modules.update({name: Absent(name) for name in ("distributed", "ciw", "nbformat", "nbclient")})


def pytest_collection_modifyitems(items):
    for item in items:
        for name in filter(item.name.__contains__, DIFFERENT):
            item.add_marker(pytest.mark.xfail(reason=DIFFERENT[name], strict=True))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    for what, sign in LACKS.items():
        if report.failed and re.search(sign, str(report.longrepr)):
            # By name, since a test that should need no such thing would be a fault.
            reason = f"{item.originalname} needs {what}"
            report.outcome, report.longrepr = "skipped", (str(item.path), 0, reason)
    return report
