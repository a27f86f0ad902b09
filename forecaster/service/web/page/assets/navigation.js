// The chosen river, station and hour live in the address, so links, bookmarks and Back all work.
const KEYS = { ArrowLeft: "step-1", ArrowRight: "step1", Escape: "step-now" };

let destination;

export function choice() {
  return Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
}

export function onChoice(refresh) {
  addEventListener("hashchange", refresh);
}

// On a narrow screen, what was chosen lies below the list.
export function arrive() {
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
  if (link?.hreflang) link.hash = location.hash;
  if (link?.dataset.opens) {
    destination = link.cloneNode();
    arrive();
  }
});

document.addEventListener("keydown", (event) => {
  const { target, key, altKey, ctrlKey, metaKey, shiftKey } = event;
  const scrolls = target.matches(".scroll") && target.scrollWidth > target.clientWidth;
  if (altKey || ctrlKey || metaKey || shiftKey || scrolls || target.closest("form")) return;
  // Escape at present must not end "Follow the worst".
  if (key in KEYS) document.querySelector(`#${KEYS[key]}:not([aria-current])`)?.click();
});
