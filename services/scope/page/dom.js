// Building the page's elements. Text only ever goes in as text.

export const byId = (id) => document.getElementById(id);

export function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// Unchanged text is left alone, so that it can be selected, and a screen reader does not say it again.
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

// Shows a node with this text, or hides it if there is none.
export function showText(node, text) {
  setText(node, text || "");
  node.hidden = !text;
}

const rowsOfLists = new WeakMap();

// Makes a list show `items`. An item keeps its row, so that a refresh never takes the focus or redirects a click.
export function showRows(list, items, { keyOf, make, update = () => {} }) {
  const [before, focused] = [rowsOfLists.get(list) ?? new Map(), document.activeElement];
  const rows = new Map(items.map((item) => [keyOf(item), before.get(keyOf(item)) ?? make(item)]));
  rowsOfLists.set(list, rows);
  for (const [key, row] of before) if (!rows.has(key)) row.remove();
  [...rows.values()].forEach((row, index) => {
    if (list.children[index] !== row) list.insertBefore(row, list.children[index] ?? null);
  });
  for (const item of items) update(rows.get(keyOf(item)), item);
  if (list.contains(focused) && document.activeElement !== focused) focused.focus({ preventScroll: true });
}

// Makes a list show lines of plain text, each given as [text, className].
export function showLines(list, lines) {
  showRows(list, [...lines.entries()], {
    keyOf: ([index]) => index,
    make: () => element("li"),
    update: (row, [, [text, className = ""]]) => {
      setText(row, text);
      row.className = className;
    },
  });
}

// Returns the named fields of a form as a request's body. Blank fields are left out.
export function valuesOf(form) {
  const values = {};
  for (const { name, type, value, checked } of form.elements) {
    if (!name || (type === "checkbox" ? !checked : !value.trim())) continue;
    values[name] = type === "checkbox" ? true : type === "number" ? Number(value) : value.trim();
  }
  return values;
}
