"""Run notebooks and store their pictures, so that they read well with no kernel."""

from collections.abc import Sequence
from pathlib import Path

WIDGET = "application/vnd.jupyter.widget-view+json"


def refresh(paths: Sequence[Path]) -> None:
    """Execute each notebook in place. One that fails is left as it was."""
    import nbformat  # both come with JupyterLab
    from nbclient import NotebookClient
    from nbclient.exceptions import CellExecutionError

    for path in paths:
        notebook = nbformat.read(path, as_version=4)
        client = NotebookClient(notebook, record_timing=False, store_widget_state=False)
        try:
            client.execute(cwd=str(path.parent))
        except CellExecutionError as error:
            raise ValueError(f"{path} failed, and is unchanged.\n{error}") from None
        # A stored widget is dead without its kernel, and would hide the still picture beside it.
        notebook.metadata.pop("widgets", None)
        for cell in notebook.cells:
            for output in list(cell.get("outputs", [])):
                data = output.get("data", {})
                if data.pop(WIDGET, None) and "image/png" not in data:  # a progress bar
                    cell.outputs.remove(output)
        nbformat.write(notebook, path)
        print(f"Refreshed {path.name}")
