"""Order the test run, and report on the lessons. It stands here because it sees the notebooks."""

from collections import Counter, defaultdict

LONGEST_FIRST = (
    "test_lab.py", "test_live.py", "test_site.py",
    "test_lessons.py", "test_programs.py", "test_notebooks.py", "test_classroom.py",
)  # fmt: skip


def pytest_itemcollected(item):
    """An untouched starter runs little, and each costs a kernel of its own."""
    if item.path.match("homework/*.ipynb"):
        item.add_marker("slow")


def pytest_collection_modifyitems(items):
    """A file goes to one worker, so a long one that began last would leave the others idle."""
    items.sort(key=lambda item: item.path.name not in LONGEST_FIRST and item.path.suffix == ".py")


def pytest_terminal_summary(terminalreporter):
    """Name each notebook that nbval ran, since a row of dots does not."""
    cells = defaultdict(Counter)
    for outcome in "passed", "failed", "error", "skipped", "xfailed":
        for report in terminalreporter.stats.get(outcome, []):
            if (path := report.nodeid.partition("::")[0]).endswith(".ipynb"):
                cells[path][outcome] += 1
    if cells:
        terminalreporter.section("nbval")
    for path, outcomes in sorted(cells.items()):
        counts = ", ".join(f"{count} cells {outcome}" for outcome, count in outcomes.items())
        terminalreporter.line(f"{path}: {counts}")
