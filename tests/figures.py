"""A plugin for pytest, which stores the figures of the long tests for docs/validation.md."""

import numpy as np
import pytest

from evidence import Evidence


def validation():
    return Evidence("validation", "validation", ["examples", "tests"])


def plus_minus(value, error=0):
    """The error has two digits, and the value as many decimals."""
    if not error:
        return f"{value:.4g}"
    decimals = max(0, 1 - int(np.floor(np.log10(abs(error)))))
    return f"{value:.{decimals}f} ± {abs(error):.{decimals}f}"


def _cell(value):
    return value if isinstance(value, str) else plus_minus(*np.atleast_1d(value))


class Figures:
    """What one test has measured. Rows go to the table with its file's name, or to `table`."""

    def __init__(self, item):
        self._item = item

    def row(self, cells, table=None):
        """Each cell is a text, a number, or a value with its error."""
        table = table or self._item.path.stem.removeprefix("test_")
        texts = {column: _cell(value) for column, value in cells.items()}
        self._item.user_properties.append(("figure", (table, texts)))

    def note(self, quantity, value, reference="", table=None):
        """A figure that has no number to be set beside."""
        self.row({"Quantity": quantity, "Condiff": value, "Reference": reference}, table)

    def ratio(self, quantity, ratio, reference, table=None):
        cells = {"Quantity": quantity, "Condiff": "", "Reference": reference, "Ratio": ratio}
        self.row(cells, table)

    def beside(self, quantity, found, expected, error, source="", its_error=0, table=None):
        """Arrays get a row for each of a list of quantities, or else one for their worst entry."""
        rows = np.transpose(np.broadcast_arrays(*np.atleast_1d(found, expected, error, its_error)))
        if isinstance(quantity, str):
            worst = np.argmax(np.abs(rows[:, 0] / rows[:, 1] - 1))
            quantity = [quantity if len(rows) == 1 else f"{quantity} (the worst of {len(rows)})"]
            rows = rows[[worst]]
        for name, (value, reference, ours, theirs) in zip(quantity, rows, strict=True):
            ratio = value / reference
            cells = {
                "Quantity": name,
                "Condiff": (value, ours),
                "Reference": plus_minus(reference, theirs) + (f" ({source})" if source else ""),
                "Ratio": (ratio, np.hypot(ours, ratio * theirs) / reference),
            }
            self.row(cells, table)


class Recorder:
    """Leaves out the tests whose figures are current, and stores each other one as it ends."""

    def __init__(self, config):
        self._config, self._evidence = config, validation()

    @pytest.hookimpl(trylast=True)  # after pytest selects by markers
    def pytest_collection_modifyitems(self, items):
        by_name = {item.nodeid: item for item in items}
        if self._config.option.collectonly:
            self._evidence.expect(by_name)
        else:
            items[:] = [by_name[name] for name in self._evidence.to_do(by_name)]

    def pytest_runtest_logreport(self, report):
        # The workers of xdist hand their reports to the first process.
        if report.when == "call" and not hasattr(self._config, "workerinput"):
            rows = [row for key, row in report.user_properties if key == "figure"]
            self._evidence.put(report.nodeid, rows, report.duration, report.passed)
