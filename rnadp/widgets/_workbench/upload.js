// A button that sends a file in pieces. Jupyter drops a message of over 10 MB, without a word.

const PIECE = 2 ** 20;

async function send(model, file) {
  const content = await file.arrayBuffer();
  for (let start = 0; start < content.byteLength; start += PIECE) {
    model.send({ start }, undefined, [content.slice(start, start + PIECE)]);
  }
  model.send({ name: file.name, size: content.byteLength });
}

function render({ model, el }) {
  const input = Object.assign(document.createElement("input"), { type: "file", hidden: true });
  const button = Object.assign(document.createElement("button"), { onclick: () => input.click() });
  const show = (words) => {
    button.textContent = words;
  };
  button.className = "jupyter-widgets jupyter-button widget-button";
  button.style.width = "auto";
  show("Upload");
  model.on("msg:custom", () => show("Upload")); // the kernel has it
  input.onchange = () => {
    const [file] = input.files;
    input.value = ""; // so that the same file can be chosen again
    if (!file) return;
    if (file.size > model.get("most_bytes")) return show("Too large to upload: give its path");
    show("Uploading…");
    send(model, file).catch(() => show("Upload failed: try again"));
  };
  el.append(button, input);
}

export default { render };
