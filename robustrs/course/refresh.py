"""Run notebooks and store their pictures, so that they read well with no kernel."""

from collections.abc import Sequence
from pathlib import Path

from robustrs.course.server import WIDGET, keep_stills  # noqa: F401  (WIDGET is public here)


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
        notebook.metadata.pop("widgets", None)
        keep_stills(notebook)
        nbformat.write(notebook, path)
        print(f"Refreshed {path.name}")
