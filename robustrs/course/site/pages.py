"""The lessons, the homework, the manual and the API as searchable pages, built by Sphinx."""

import shutil
import sys
from pathlib import Path

from robustrs.course import editions, lab
from robustrs.course.site import notebooks, reference, steppers
from robustrs.course.site.tools import ASSETS, run, write


def build(work: Path, site: Path) -> None:
    """Add the pages to ``site``. They keep the repository's layout, and so its links."""
    from joblib import Parallel, delayed

    given = editions.notebooks(lab.lessons())
    (frames := site / notebooks.STEPPERS).mkdir(parents=True)
    exported = Parallel(-1)(delayed(steppers.export)(lab.lessons() / n, frames) for n in given)
    for (name, notebook), playable in zip(given.items(), exported, strict=True):
        notebooks.write_page(work, name, notebook, playable)
    for path in lab.manual():
        write(work / "docs" / path.name, notebooks.with_page_links(path.read_text("utf-8")))
    reference.write_pages(work / "api")

    button = notebooks.live_button("", lab.FIRST_LESSON, "Open the course live")
    write(work / "index.md", (ASSETS / "index.md").read_text("utf-8").replace("BUTTON", button))
    shutil.copy(ASSETS / "conf.py", work)
    write(work / "static/course.css", (ASSETS / "course.css").read_bytes())
    print(run("sphinx", "-q", "-d", work / ".cache", work, site, cwd=work), end="", file=sys.stderr)
    write(site / ".nojekyll", "")  # or GitHub Pages hides the folders that begin with "_"
