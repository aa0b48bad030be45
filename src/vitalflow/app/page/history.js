// The sessions that the phone holds.
import { chestView } from "./chest/view.js";
import { isAnyClaimed, whileClaiming } from "./claims.js";
import { dayView } from "./day/view.js";
import { nightView } from "./night/view.js";
import { Problem } from "./problem.js";
import { removeCardsOf, titleOf } from "./sessions.js";
import { element, fill } from "./shared/dom.js";
import { lengthInWords } from "./shared/words.js";
import { allSessions, deleteSession, forgetEverything } from "./store.js";
import { ecgView } from "./tracing/view.js";
import { actions, card, folded, paragraph, remark, Screen } from "./ui.js";

/** @typedef {import("./store.js").Session} Session */

const KINDS = {
  night: { name: "Night", view: nightView },
  day: { name: "Day", view: dayView },
  chest: { name: "Chest", view: chestView },
  ecg: { name: "ECG", view: ecgView },
};
export const historyScreen = new Screen("History", "Everything stays on this phone, until you export or delete it.");
const screen = historyScreen;

export async function listSessions() {
  const sessions = await allSessions();
  const list = element("ul", { className: "plain" }, ...sessions.map(row));
  fill(screen.result);
  screen.offer(
    card(sessions.length ? list : paragraph("Nothing yet. Record something, or try a screen's sample.")),
    await about(),
  );
}

/** @param {Session} session */
function row(session) {
  const link = element(
    "a",
    { href: "#history", onclick: () => screen.attempt(() => open(session)) },
    element("strong", {}, `${KINDS[session.kind].name}: ${titleOf(session)}`),
    element("div", { className: "faint" }, lengthInWords(session.duration_s), session.is_open && ", not stopped"),
  );
  return element("li", {}, link);
}

/** @param {Session} session */
async function open(session) {
  const view = await KINDS[session.kind].view(screen, session);
  const remove = async () => {
    if (!confirm(`Delete ${titleOf(session)} for good?`)) return;
    await whileClaiming(session, () => deleteSession(session.id));
    removeCardsOf(session);
    await listSessions();
    screen.say("Deleted.");
  };
  screen.offer(actions(screen.button("All sessions", listSessions), screen.button("Delete", remove)));
  screen.show(view);
  scrollTo(0, 0);
}

async function about() {
  const isOffline = Boolean((await navigator.serviceWorker?.getRegistration())?.active);
  const isLasting = await navigator.storage?.persisted?.();
  const forget = async () => {
    if (await isAnyClaimed())
      throw new Problem("Something is being recorded, here or in another tab. Stop that first.");
    if (!confirm("Delete every session, your details, and all that was learned?")) return;
    await forgetEverything();
    location.reload();
  };
  return card(
    paragraph(
      "vitalflow is research software, not a medical device. If you feel unwell, call a doctor whatever it says.",
    ),
    remark(
      isOffline
        ? "The app works offline now."
        : "The app does not work offline yet. That needs https, and one whole visit.",
    ),
    !isLasting &&
      remark("The browser may clear the sessions when space is short. Installing the app makes that less likely."),
    folded("Start afresh", actions(screen.button("Delete everything", forget))),
  );
}
