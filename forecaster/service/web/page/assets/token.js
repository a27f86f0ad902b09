// The token of a private service. It is kept for the tab, or on request for the device.
const NAME = `forecaster token ${location.pathname}`;

const form = document.getElementById("token");
let typed;

function kept() {
  try {
    return typed ?? sessionStorage.getItem(NAME) ?? localStorage.getItem(NAME);
  } catch {
    return null; // a kiosk may forbid storage
  }
}

function keep(token, onDevice) {
  typed = token;
  try {
    sessionStorage.removeItem(NAME);
    localStorage.removeItem(NAME);
    (onDevice ? localStorage : sessionStorage).setItem(NAME, token);
  } catch {
    // Then it lasts until the page is reloaded.
  }
}

export function authorization() {
  const token = kept();
  // A header takes bytes.
  const bytes = token && String.fromCharCode(...new TextEncoder().encode(token));
  return bytes ? { Authorization: `Bearer ${bytes}` } : {};
}

// Gives the title for the page meanwhile.
export function askForToken(then) {
  document.getElementById("refused").hidden = !kept();
  if (form.hidden) {
    form.hidden = false;
    form.elements.token.focus();
  }
  form.onsubmit = (event) => {
    event.preventDefault();
    keep(form.elements.token.value.trim(), form.elements.keep.checked);
    form.reset();
    then();
  };
  return form.dataset.title;
}

export function tokenAccepted() {
  form.hidden = true;
}
