// Keeps the page in step with the service, and says so when it is not.
import { contact } from "./contact.js";
import { morph } from "./morph.js";
import { arrive, choice, onChoice } from "./navigation.js";
import { drawPlots } from "./plots.js";
import { askForToken, authorization, tokenAccepted } from "./token.js";

const EVERY_MS = 3000;
const PATIENCE_MS = 8000; // a connection may hang, and never be refused

let shown = "";
let asking;
let timer;

async function refresh() {
  clearTimeout(timer);
  asking?.abort();
  const mine = (asking = new AbortController());
  const patience = setTimeout(() => mine.abort(), PATIENCE_MS);
  const { hash } = location;
  try {
    const query = new URLSearchParams({ ...choice(), lang: document.documentElement.lang, shown });
    const options = { headers: authorization(), signal: mine.signal, cache: "no-store" };
    const response = await fetch(`page/view?${query}`, options);
    if (response.status === 401) contact.refused(askForToken(refresh));
    else if (response.ok) show(await response.json(), hash);
    else contact.lost();
  } catch {
    if (asking === mine) contact.lost();
  } finally {
    clearTimeout(patience);
    if (asking === mine) timer = setTimeout(refresh, EVERY_MS);
  }
}

function show(view, hash) {
  if (!view.digest) throw new Error("not the service's answer");
  if (view.build !== document.documentElement.dataset.build) return location.reload();
  if (view.html) {
    const { body } = new DOMParser().parseFromString(view.html, "text/html");
    for (const part of [...body.children]) morph(document.getElementById(part.id), part);
    shown = view.digest;
  }
  tokenAccepted();
  contact.heard(view);
  arrive(hash);
  drawPlots();
}

onChoice(refresh);
document.addEventListener("visibilitychange", () => document.hidden || refresh());
refresh();
