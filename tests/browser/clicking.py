"""What a learner does in a notebook, whether its kernel is on a server or in the browser."""

import numpy as np
from playwright.sync_api import expect

expect.set_options(timeout=180_000)


PICTURE = "(panel) => panel.querySelector('.robustrs-frame, img')?.outerHTML"
# The smallest type that is shown, in the pixels of the screen.
SMALLEST_TYPE = """(panel) => Math.min(...[...panel.querySelectorAll("*")]
    .filter((one) => one.getClientRects().length && !one.matches("title, style, option"))
    .filter((one) => [...one.childNodes].some((node) => node.nodeType === 3 && node.data.trim()))
    .map((one) => {
        const { a, b } = one.getScreenCTM?.() ?? { a: 1, b: 0 };
        return parseFloat(getComputedStyle(one).fontSize) * Math.hypot(a, b);
    }))"""


def until(page, condition, arg=None):
    """Wait on a timer. By default the browser would draw 60 frames a second, to ask at each."""
    page.wait_for_function(condition, arg=arg, polling=50)


def changes(panel, action):
    """Do something, and wait until the panel shows another picture."""
    before = panel.evaluate(PICTURE)
    action()
    is_new = f"([panel, before]) => ![before, undefined].includes(({PICTURE})(panel))"
    until(panel.page, is_new, [panel.element_handle(), before])


def upload(page, folder):
    """Two invented files go from the button, through Run All, to the page."""
    rng, paths = np.random.default_rng(0), [folder / "door arrivals.csv", folder / "service.csv"]
    paths[0].write_text("".join(f"{time:.1f}\n" for time in rng.exponential(30, 61).cumsum()))
    rows = "".join(f"Mo;{seconds},5\n" for seconds in rng.integers(20, 80, 40))
    paths[1].write_text(f"Tag;Dauer\n{rows}", "utf-16")
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Upload a file").click()
    chooser.value.set_files(paths)
    box = page.locator(".robustrs-uploads")
    expect(box).to_contain_text("They only rise")
    box.get_by_label("take gaps").first.check()
    expect(box).to_contain_text("60 numbers")
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    mine = page.locator(".robustrs-verdict", has_text="from the gaps in door arrivals.csv")
    expect(mine).to_contain_text("service: 40 observations")
    expect(box.get_by_label("take gaps").first).to_be_checked()
    finished(page)
    box.screenshot(path=folder / "uploads.png")
    mine.screenshot(path=folder / "verdict.png")


def finished(page):
    expect(page.locator(".jp-InputPrompt", has_text="*")).to_have_count(0)
