// Putting the viewer together, and its two homes: a Jupyter widget, and a page with no kernel.

import { Alignment, CONSENSUS, inflate } from "./alignment.js";
import { Drawing } from "./drawing.js";
import { element } from "./elements.js";
import { Grid } from "./grid.js";
import { State } from "./state.js";
import { ScoreTable } from "./table.js";
import { details, legend, toolbar } from "./toolbar.js";

const KEY_STEPS = { ArrowDown: 1, ArrowUp: -1 };

function press(state, event) {
  if (event.target.matches("select, input[type=search]")) return;
  if (event.key in KEY_STEPS) state.step(KEY_STEPS[event.key]);
  else if (event.key === "Escape") state.set({ chosen: CONSENSUS, pinned: null });
  else return;
  event.preventDefault();
}

async function mount(parent, packed, fetchDrawing) {
  const state = new State(new Alignment(await inflate(packed)));
  const root = element("div", { className: "rnadp-viewer tex2jax_ignore mathjax_ignore", tabIndex: -1 });
  root.onkeydown = (event) => press(state, event);
  root.dataset.lmSuppressShortcuts = "true"; // or JupyterLab would take the arrow keys
  const panes = element("div", { className: "panes" }, new Grid(state).element);
  if (state.drawing) {
    const drawing = new Drawing(state, fetchDrawing).element;
    state.watch(["drawing"], () => drawing.toggleAttribute("hidden", !state.drawing));
    panes.append(drawing);
  }
  root.append(toolbar(state, root), panes, legend(state), details(state), new ScoreTable(state).element);
  parent.append(root);
  return state;
}

// The kernel lays out a row when it is asked to, and knows the chosen one by its place.
async function render({ model, el }) {
  const awaited = new Map();
  model.on("msg:custom", ({ row, svg }) => awaited.get(row)?.(svg));
  const fetchDrawing = (row) => {
    model.send({ row });
    return new Promise((resolve) => awaited.set(row, resolve));
  };
  const state = await mount(el, model.get("packed"), fetchDrawing);
  const follow = () => state.chosen === model.get("chosen") || state.set({ chosen: model.get("chosen") });
  model.on("change:chosen", follow);
  state.watch(["chosen"], () => {
    model.set("chosen", state.chosen);
    model.save_changes();
  });
  if (model.get("chosen") !== CONSENSUS) follow();
}

// A page holds its data in base64, which no name can break out of, and perhaps a drawing of each row.
async function replaceStill(holder) {
  const { packed, drawings } = holder.dataset;
  delete holder.dataset.packed;
  let svgs = null;
  const fetchDrawing = async (row) => {
    svgs ??= JSON.parse(new TextDecoder().decode(await inflate(fromBase64(drawings))));
    return svgs[row];
  };
  await mount(holder, fromBase64(packed), drawings ? fetchDrawing : null);
  holder.classList.add("running");
}

function fromBase64(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let place = 0; place < letters.length; place++) bytes[place] = letters.charCodeAt(place);
  return bytes;
}

document.querySelectorAll(".rnadp-page[data-packed]").forEach(replaceStill);

export default { render };
