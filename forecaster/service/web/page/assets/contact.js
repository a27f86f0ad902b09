// Whether what is on the screen is fresh. It goes by time passed, and never by the browser's date.
const LONGEST_SILENCE_MS = 15000;

const notice = document.getElementById("lost");
// The steady timer may stop while a device sleeps, and the other may be set back.
const timers = () => [performance.now(), Date.now()];
let heardAt = timers();

function mark(state, title) {
  document.body.dataset.contact = state;
  document.title = title;
  notice.hidden = state !== "lost";
}

export const contact = {
  heard(view) {
    heardAt = timers();
    document.getElementById("last-heard").textContent = view.lost;
    mark("heard", view.title);
  },
  refused(title) {
    heardAt = timers();
    mark("refused", title);
  },
  lost() {
    mark("lost", notice.dataset.title);
  },
};

function watch() {
  const silent = timers().some((now, index) => now - heardAt[index] > LONGEST_SILENCE_MS);
  // A hidden tab's timers are slowed, so it is judged when it is shown again.
  if (silent && !document.hidden) contact.lost();
}

setInterval(watch, 1000);
document.addEventListener("visibilitychange", watch);
