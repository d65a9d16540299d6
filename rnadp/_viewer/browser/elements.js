// Building the page. Text goes in only as text nodes, so that a user's names can never become markup.

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function svgElement(tag, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

export function button(text, title, onclick) {
  return element("button", { type: "button", title, onclick }, text);
}

export function checkbox(text, checked, onChange) {
  const box = element("input", { type: "checkbox", checked, onchange: () => onChange(box.checked) });
  return element("label", {}, box, text);
}

// `options` holds a [value, text] for each.
export function menu(text, options, onChange) {
  const select = element("select", { ariaLabel: text, onchange: () => onChange(select.value) });
  select.append(...options.map(([value, label]) => element("option", { value }, label)));
  return element("label", {}, text, select);
}

export function withCommas(number) {
  return number.toLocaleString("en");
}

export function clamp(value, least, most) {
  return Math.max(least, Math.min(value, most));
}

// Gives a function that asks for `paint` to be called, once, before the next frame.
export function oncePerFrame(paint) {
  let isDue = false;
  return () => {
    if (isDue) return;
    isDue = true;
    requestAnimationFrame(() => {
      isDue = false;
      paint();
    });
  };
}

// The scroll offset nearest to `offset` at which the stretch from `start` to `stop` is in a view of `size`.
export function revealing(offset, size, start, stop) {
  return clamp(offset, stop - size, start);
}
