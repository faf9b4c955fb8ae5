/* global acquireVsCodeApi, document, window */
// Draws what the extension sends, and tells it which button was pressed. Text only ever becomes a text node.
const editor = acquireVsCodeApi();
const SHAPES = ['svg', 'path', 'circle', 'rect'];
let drawn = '';
let title = '';

function build(piece) {
  if (typeof piece === 'string') return document.createTextNode(piece);
  const node = SHAPES.includes(piece.tag)
    ? document.createElementNS('http://www.w3.org/2000/svg', piece.tag)
    : document.createElement(piece.tag);
  for (const [name, value] of Object.entries(piece.attributes)) node.setAttribute(name, value);
  node.append(...piece.children.map(build));
  return node;
}

function focusOn(key) {
  const same = [...document.querySelectorAll('[data-key]')].find((node) => node.dataset.key === key);
  (same ?? document.querySelector('h1')).focus({ preventScroll: true });
}

window.addEventListener('message', ({ data: page }) => {
  if (page.focus) return focusOn(page.focus);
  const content = JSON.stringify(page.content);
  // Drawing the same again would cost the reader their selection and their place.
  if (!content || content === drawn) return;
  const focused = document.activeElement?.dataset?.key;
  const isNewTopic = page.title !== title;
  [drawn, title] = [content, page.title];
  document.querySelector('main').replaceWith(build(page.content));
  const status = document.querySelector('[role=status]');
  if (status.textContent !== page.status) status.textContent = page.status;
  if (isNewTopic) window.scrollTo(0, 0);
  // A change in the background must not take the focus from the editor or a dialog.
  if (document.hasFocus()) focusOn(focused);
});

document.addEventListener('click', ({ target }) => {
  const pressed = target.closest('button')?.dataset.key;
  if (pressed) editor.postMessage({ pressed });
});

editor.postMessage({});
