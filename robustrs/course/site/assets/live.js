// What the course adds to JupyterLite's page.

while (!window.jupyterapp) await new Promise((wake) => setTimeout(wake, 100));
const app = window.jupyterapp;

// JupyterLite has no server to do what robustrs/course/server.py does. A widget dies with its
// kernel, and would reopen as "model not found"; so the saved file gets the stills alone.

const WIDGET = "application/vnd.jupyter.widget-view+json";

function still(output) {
  if (!output.data?.[WIDGET]) return [output];
  const { [WIDGET]: _, ...data } = output.data;
  const words = [data["text/plain"] ?? ""].flat().join("");
  if (data["image/png"]) return [{ ...output, data, metadata: { "image/png": { alt: words } } }];
  if (/^(Comparing|Simulating) /.test(words)) return [];  // a progress bar
  return [{ ...output, data: { "text/plain": "Run this cell to show its controls." } }];
}

function withStills(notebook) {
  if (notebook.metadata?.widgets) return notebook;  // their state was saved on purpose
  const cells = notebook.cells.map((c) => (c.outputs ? { ...c, outputs: c.outputs.flatMap(still) } : c));
  return { ...notebook, cells };
}

const { contents } = app.serviceManager;
const save = contents.save.bind(contents);
contents.save = (path, model) =>
  save(path, model?.content?.cells ? { ...model, content: withStills(model.content) } : model);

// A file that the library wrote, such as verdict.html, is stored as bytes, and would show as base64.
const get = contents.get.bind(contents);
contents.get = async (path, options) => {
  const model = await get(path, options);
  if (options?.format !== "text" || model.format !== "base64" || !model.content) return model;
  const bytes = Uint8Array.from(atob(model.content), (letter) => letter.charCodeAt(0));
  return { ...model, format: "text", content: new TextDecoder("utf-8", { fatal: true }).decode(bytes) };
};

// A click on a slider leaves the keyboard with the notebook, where an arrow key jumps to another cell.
document.addEventListener("click", ({ target }) => {
  const handle = target.closest?.(".noUi-target")?.querySelector(".noUi-handle");
  handle?.setAttribute("data-lm-suppress-shortcuts", "true");
  handle?.focus();
}, true);

await app.restored;
if (innerWidth < 700) app.shell.collapseLeft();  // the file browser would fill a phone

// JupyterLite drops the file from its address, so a reload would open nothing, as if all were lost.
// Notebooks only: the address opens a page of the manual as raw text.
setInterval(() => {
  const path = app.shell.currentWidget?.context?.path;
  if (path?.endsWith(".ipynb") && new URLSearchParams(location.search).get("path") !== path) {
    history.replaceState(history.state, "", `?${new URLSearchParams({ path })}`);
  }
}, 1000);
