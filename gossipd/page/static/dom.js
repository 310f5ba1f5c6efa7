// Views are functions that build elements. A string is always a text node, never markup.

export const byId = (id) => document.getElementById(id);

export const html = (tag, ...rest) => fill(document.createElement(tag), ...rest);

export const svg = (tag, ...rest) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), ...rest);

function fill(element, attributes = {}, ...children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value != null) element.setAttribute(name, value);
  }
  element.append(...present(children));
  return element;
}

/** So that a view can say `condition && html(…)`. */
const present = (children) => children.flat(Infinity).filter(Boolean);

/** A name that is written right to left must not reorder the words around it. */
export const name = (text) => html("bdi", {}, text);

/**
 * Makes `parent` hold `children` by changing only what differs, so that focus, hover, scrolling
 * and selected text survive each update. Elements with a `data-key` keep their identity.
 */
export function render(parent, ...children) {
  const focused = document.activeElement;
  const wanted = present(children).map((child) => (child.nodeType ? child : new Text(child)));
  patchChildren(parent, wanted);
  if (focused?.isConnected && focused !== document.activeElement) {
    focused.focus({ preventScroll: true });
  }
}

function patchChildren(parent, wanted) {
  const keyOf = (node, index) => `${node.nodeName} ${node.dataset?.key ?? `\n${index}`}`;
  const old = new Map([...parent.childNodes].map((node, index) => [keyOf(node, index), node]));
  let cursor = parent.firstChild;
  wanted.forEach((want, index) => {
    const key = keyOf(want, index);
    const node = old.has(key) ? patch(old.get(key), want) : want;
    old.delete(key);
    if (node === cursor) cursor = cursor.nextSibling;
    else parent.insertBefore(node, cursor);
  });
  while (parent.childNodes[wanted.length]) parent.lastChild.remove();
}

function patch(node, want) {
  if (node.isEqualNode(want)) return node;
  if (node.nodeType === Node.TEXT_NODE) return Object.assign(node, { data: want.data });
  for (const attribute of node.getAttributeNames()) {
    if (!want.hasAttribute(attribute)) node.removeAttribute(attribute);
  }
  for (const { name, value } of want.attributes) {
    if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  }
  patchChildren(node, [...want.childNodes]);
  return node;
}
