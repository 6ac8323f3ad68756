"""Keep the whole test run short. It stands here because it also sees the notebooks."""

import os

LONGEST_FIRST = "test_lab.py", "test_site.py", "test_lessons.py", "test_notebooks.py"


def pytest_ignore_collect(collection_path):
    """Where a browser is sure to run each lesson in a real kernel, nbval need not do so too."""
    is_lesson = collection_path.match("lessons/[0-9]*.ipynb")
    return (is_lesson and bool(os.environ.get("ROBUSTRS_REQUIRE_BROWSER"))) or None


def pytest_collection_modifyitems(items):
    """A file goes to one worker, so a long one that began last would leave the others idle."""
    items.sort(key=lambda item: item.path.name not in LONGEST_FIRST)
