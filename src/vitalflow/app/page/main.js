// Shows one screen at a time. The others keep their state, so a recording goes on behind them.
import { chestScreen } from "./chest/screen.js";
import { dayScreen } from "./day/screen.js";
import { historyScreen, listSessions } from "./history.js";
import { nightScreen } from "./night/screen.js";
import { byId, fill } from "./shared/dom.js";
import { ecgScreen } from "./tracing/screen.js";

const SCREENS = new Map([
  ["#night", nightScreen()],
  ["#day", dayScreen()],
  ["#chest", chestScreen()],
  ["#ecg", ecgScreen()],
  ["#history", historyScreen],
]);

function showScreen() {
  const wanted = SCREENS.has(location.hash) ? location.hash : "#night";
  for (const [hash, screen] of SCREENS) screen.root.hidden = hash !== wanted;
  for (const link of document.querySelectorAll("a")) link.ariaCurrent = link.hash === wanted ? "page" : null;
  const heading = SCREENS.get(wanted)?.heading;
  document.title = `${heading?.textContent} · vitalflow`;
  heading?.focus({ preventScroll: true });
  scrollTo(0, 0);
  if (wanted === "#history") historyScreen.attempt(listSessions);
}

fill(byId("screens"), ...[...SCREENS.values()].map((screen) => screen.root));
addEventListener("hashchange", showScreen);
// A tap on the screen that is already shown changes no address, and yet leads back from a session to their list.
document.querySelector("nav [href='#history']")?.addEventListener("click", () => {
  if (location.hash === "#history") showScreen();
});
showScreen();
// Where this fails the app still works online, and History says so.
navigator.serviceWorker?.register("service-worker.js").catch(() => {});
