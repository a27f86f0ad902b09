// Changes an element to match a new one in place, so that focus, scrolling, open folds and plots stay.

export function morph(old, fresh) {
  const focused = document.activeElement;
  update(old, fresh);
  if (focused !== document.activeElement && focused?.isConnected) {
    focused.focus({ preventScroll: true }); // it was moved
  }
}

function update(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.data !== fresh.data) old.data = fresh.data;
  } else if (old.classList.contains("plot")) {
    old.ariaLabel = fresh.getAttribute("aria-label"); // the rest is Plotly's
  } else {
    updateAttributes(old, fresh);
    updateChildren(old, fresh);
  }
}

function updateAttributes(old, fresh) {
  for (const name of old.getAttributeNames()) {
    if (name !== "open" && !fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
}

function updateChildren(old, fresh) {
  const spare = new Set(old.childNodes);
  const children = [...fresh.childNodes].map((child) => {
    for (const match of spare) {
      if (match.nodeName === child.nodeName && match.id === child.id) {
        spare.delete(match);
        update(match, child);
        return match;
      }
    }
    return child;
  });
  for (const node of spare) {
    for (const plot of node.querySelectorAll?.(".js-plotly-plot") ?? []) Plotly.purge(plot);
    node.remove();
  }
  children.forEach((child, index) => {
    if (old.childNodes[index] !== child) old.insertBefore(child, old.childNodes[index] ?? null);
  });
}
