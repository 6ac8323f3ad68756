from pathlib import Path

import nbformat
from jupyter_server.extension.config import ExtensionConfigManager
from jupyter_server.extension.manager import ExtensionPackage
from nbformat.v4 import new_code_cell, new_notebook, new_output

from robustrs.course.server import STATE, WIDGET, keep_stills


def shown(model, words, **more):
    return new_output("display_data", {WIDGET: {"model_id": model}, "text/plain": words, **more})


def test_saving_drops_only_what_could_not_reopen():
    outputs = [
        shown("stepper", "Step 1.", **{"image/png": "AAAA"}),
        shown("bar", "Comparing  40%"),
        shown("dead", "IntSlider()"),
        shown("stored", "IntSlider()"),
        new_output("stream", text="my notes"),
    ]
    state = {"widgets": {STATE: {"state": {"stored": {}, "stepper": {}}}}}
    notebook = new_notebook(cells=[new_code_cell("mine", outputs=outputs)], metadata=state)
    keep_stills(notebook)
    nbformat.validate(notebook)
    still, dead, stored, notes = notebook.cells[0].outputs
    assert still.data == {"image/png": "AAAA", "text/plain": "Step 1."}
    assert still.metadata["image/png"]["alt"] == "Step 1."
    assert "Run this cell" in dead.data["text/plain"] and WIDGET not in dead.data
    assert WIDGET in stored.data and notebook.metadata == state and notes.text == "my notes"

    notebook.cells[0].outputs.remove(stored)
    keep_stills(notebook)
    assert notebook.metadata == {}


def test_binders_settings_name_an_extension_that_loads():
    binder = Path(__file__).parents[2] / "binder"
    wanted = ExtensionConfigManager(read_config_path=[str(binder)]).get_jpserver_extensions()
    assert wanted == {"robustrs.course.server": True}
    assert ExtensionPackage(name="robustrs.course.server", enabled=True).validate()
