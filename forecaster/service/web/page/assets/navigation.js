// The chosen river, station and hour live in the address, so links, bookmarks and Back all work.
const KEYS = { ArrowLeft: "step-1", ArrowRight: "step1", Escape: "step-now" };

let destination;
let shownHash;
let presses = [];

export function choice() {
  return Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
}

export function onChoice(refresh) {
  addEventListener("hashchange", refresh);
}

// The page now shows what the address `hash` asked for.
export function arrive(hash) {
  shownHash = hash;
  reveal();
  step();
}

// A key follows a link of the hour shown, so it waits for that hour to come.
function step() {
  while (presses.length && shownHash === location.hash) {
    document.querySelector(`#${presses.shift()}:not([aria-current])`)?.click();
  }
}

// On a narrow screen, what was chosen lies below the list.
function reveal() {
  if (destination?.hash !== location.hash) return;
  const part = document.getElementById(destination.dataset.opens);
  destination = undefined;
  const top = part?.getBoundingClientRect().top;
  if (top < 0 || top > innerHeight * 0.6) {
    part.scrollIntoView();
    part.focus({ preventScroll: true });
  }
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("a");
  if (link && event.isTrusted) presses = [];
  if (link?.hreflang) link.hash = location.hash;
  if (link?.dataset.opens) {
    destination = link.cloneNode();
    reveal();
  }
});

document.addEventListener("keydown", (event) => {
  const { target, key, altKey, ctrlKey, metaKey, shiftKey } = event;
  const scrolls = target.matches(".scroll") && target.scrollWidth > target.clientWidth;
  if (altKey || ctrlKey || metaKey || shiftKey || scrolls || target.closest("form")) return;
  if (!(key in KEYS) || (event.repeat && presses.length)) return;
  if (key === "Escape") presses = [];
  presses.push(KEYS[key]);
  step();
});
