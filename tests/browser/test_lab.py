from playwright.sync_api import expect

expect.set_options(timeout=60_000)

KERNEL_READY = """() => {
    const kernel = window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel;
    return kernel?.connectionStatus === 'connected' && kernel.status === 'idle';
}"""


def changes(panel, action):
    picture = panel.locator("img.robustrs-picture")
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
