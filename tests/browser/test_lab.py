import re
from functools import partial

import nbformat
import pytest
from playwright.sync_api import expect

import robustrs as rs
from robustrs.course.lab import lessons

expect.set_options(timeout=60_000)

KERNEL_READY = """() => {
    const kernel = window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel;
    return kernel?.connectionStatus === 'connected' && kernel.status === 'idle';
}"""


def changes(panel, action):
    picture = panel.locator("img.robustrs-picture").first
    before = picture.get_attribute("src")
    action()
    expect(picture).not_to_have_attribute("src", before)


def test_the_server_is_on_loopback_and_wants_its_token(server, page):
    assert server["hostname"] == "127.0.0.1"
    assert page.request.get(f"{server['url']}api/contents").status == 403


def test_lesson_00_opens_and_steps(server, page, tmp_path):
    page.goto(f"{server['url']}?token={server['token']}")
    page.wait_for_function(KERNEL_READY)
    assert page.evaluate("jupyterapp.shell.currentWidget.context.path") == "00_start_here.ipynb"
    expect(page.locator(".jp-RenderedImage img")).to_have_count(2)  # the stills

    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    panels = page.locator(".robustrs-panel")
    expect(panels).to_have_count(2)
    expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)
    explorer, stepper = panels.all()
    changes(explorer, lambda: explorer.locator(".noUi-handle").press("ArrowRight"))

    caption = stepper.locator(".robustrs-caption")
    changes(stepper, lambda: stepper.locator(".noUi-handle").press("ArrowLeft"))
    expect(caption).to_contain_text("step 963 of 964")
    changes(stepper, stepper.get_by_title("One step back").click)
    expect(caption).to_contain_text("step 962 of 964")
    stepper.screenshot(path=tmp_path / "stepper.png")  # the README's picture
    changes(stepper, stepper.locator(".widget-play button").first.click)
    expect(caption).to_contain_text("step 964 of 964")


@pytest.mark.parametrize(
    "lesson", sorted(lessons().glob("*.ipynb"))[1:], ids=lambda path: path.stem
)
def test_a_lesson_runs_and_each_widget_answers(lesson, server, page, tmp_path):
    page.goto(
        f"{server['url']}lab/workspaces/{lesson.stem}/tree/{lesson.name}?token={server['token']}"
    )
    page.wait_for_function(KERNEL_READY)
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    code = "\n".join(
        cell.source for cell in nbformat.read(lesson, 4).cells if cell.cell_type == "code"
    )
    panels = page.locator(".robustrs-panel")
    expect(panels).to_have_count(len(re.findall(r"\b(Stepper|Explorer|Game|SideBySide)\(", code)))
    expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)
    for k, panel in enumerate(panels.all()):
        if "robustrs-game" in panel.get_attribute("class"):
            play(panel)
        elif (handles := panel.locator(".noUi-handle")).count():
            key = (
                "ArrowRight"
                if handles.last.get_attribute("aria-valuenow") == "0.0"
                else "ArrowLeft"
            )
            changes(panel, partial(handles.last.press, key))
        else:
            changes(panel, partial(panel.locator("select").select_option, index=2))
        panel.screenshot(path=tmp_path / f"{k}.png")
    if lesson.name.startswith("10"):
        upload(page, tmp_path)
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")


def play(game):
    status, first = game.locator(".robustrs-caption"), game.get_by_role("button").first
    game.get_by_role("button", name="Hint").click()
    expect(status).to_contain_text("would say")
    changes(game, first.click)
    changes(game, game.get_by_role("button", name="Undo").click)
    expect(game.get_by_role("button", name="Undo")).to_be_disabled()
    for _ in range(int(status.inner_text().split()[0])):
        changes(game, first.click)
    expect(status).to_contain_text("You chose")
    expect(game.locator("img.robustrs-picture").last).to_be_visible()


def upload(page, folder):
    path = folder / "mine.csv"
    path.write_text("Tag;Menge\n" + "".join(f"Mo;{700 + k},5\n" for k in range(20)), "utf-16")
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Upload a file").click()
    chooser.value.set_files(path)
    expect(page.get_by_role("button", name="Upload a file (1)")).to_be_visible()
    page.locator(".jp-Cell", has_text="column = None").locator(".jp-InputPrompt").click()
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-below')")
    expect(page.locator(".jp-OutputArea", has_text="risk set of alternative 71")).to_be_visible()


def test_an_exported_page_steps_offline(page, tmp_path):
    odd = "</script><b>$a & b$"
    run = rs.run(rs.NormalProblem([0], 1, alternatives=[odd]), rs.OCBA(), budget=5, rng=0)
    run.to_html(tmp_path / "run.html")
    page.context.set_offline(True)
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "run.html").as_uri())
    heading, first = page.locator("#heading"), page.locator("img").get_attribute("src")
    for key, step in ("ArrowLeft", 0), ("ArrowRight", 1), ("End", 4), ("Home", 0), ("Space", 4):
        page.keyboard.press(key)
        expect(heading).to_contain_text(f"step {step} of 4")
    expect(page.locator("#sentence")).to_contain_text(odd)
    assert page.locator("img").get_attribute("src") != first
    assert page.locator("img").evaluate("picture => picture.naturalWidth") == 1000
    assert len(requests) == 1
    page.screenshot(path=tmp_path / "page.png")
