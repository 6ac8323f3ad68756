from base64 import b64encode
from pathlib import Path

import nbformat
import numpy as np
import pytest
from jupyter_server.extension.config import ExtensionConfigManager
from jupyter_server.extension.manager import ExtensionPackage
from nbformat.v4 import new_code_cell, new_notebook, new_output

import robustrs as rs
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


def saved_alt(data, **metadata):
    output = new_output("display_data", data, metadata={"image/png": metadata})
    keep_stills(new_notebook(cells=[new_code_cell(outputs=[output])]))
    return output.metadata["image/png"].get("alt")


@pytest.mark.parametrize("png", ["AAAA", "not base64 é", ""])
def test_every_picture_gets_its_words_as_alt_unless_it_has_one(png):
    data = {"image/png": png, "text/plain": ["Two\n", "bars."]}
    assert saved_alt(data) == "Two\nbars."
    assert saved_alt(data, alt="Mine") == "Mine" and saved_alt(data, alt="") == ""
    assert saved_alt(data | {WIDGET: {"model_id": "a"}}, alt="Mine") == "Mine"
    for bare in "<Figure size 640x480 with 1 Axes>", "<IPython.core.display.Image object>", "":
        assert saved_alt(data | {"text/plain": bare}) is None


def test_a_comparisons_alt_has_its_picture_and_its_table():
    race = rs.Comparison(np.array([1, 2]), {"regret": {"α": np.eye(2)}}, "cost")
    png = b64encode(race._repr_mimebundle_()["image/png"]).decode()
    description = race.plot().description
    assert saved_alt({"image/png": png, "text/plain": repr(race)}) == f"{description}\n{race}"
    assert saved_alt({"image/png": png, "text/plain": description}) == description


def test_binders_settings_name_an_extension_that_loads():
    binder = Path(__file__).parents[2] / "binder"
    wanted = ExtensionConfigManager(read_config_path=[str(binder)]).get_jpserver_extensions()
    assert wanted == {"robustrs.course.server": True}
    assert ExtensionPackage(name="robustrs.course.server", enabled=True).validate()
