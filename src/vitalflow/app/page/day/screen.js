// Day: follows the heart rate and the activity.
import { sampleFile } from "../engine.js";
import { Problem } from "../problem.js";
import { download, localTime } from "../sessions.js";
import { element } from "../shared/dom.js";
import { keep, kept, newSession } from "../store.js";
import { actions, card, field, folded, paragraph, remark, Screen } from "../ui.js";
import { openProfile, profileFile, rangesIn } from "./profile.js";
import { recordDay } from "./recording.js";
import { dayView, rangesTable } from "./view.js";
import { Watcher } from "./watcher.js";

/** @typedef {import("./watcher.js").Day} Day */

const SAMPLE_AGE = 35;
const screen = new Screen("Day", "Your heart rate beside what is usual for you, from a Bluetooth strap.");
const age = element("input", { type: "number", min: "1", max: "120", inputMode: "numeric", required: true });

/** @param {string} time On the local clock. */
const onTheClock = (time) => Date.parse(`${time}Z`) / 1000;

/** @type {(source: Day["source"], name: string, age: number, clock_s: number) => Day} */
const newDay = (source, name, age, clock_s) =>
  newSession("day", source, name, { age, clock_s, alerts: [], ranges: {} });

/** @param {Day} day */
async function show(day) {
  await offerStart();
  screen.show(await dayView(screen, day));
}

function record() {
  if (!age.checkValidity()) throw new Problem("Enter your age in whole years first. The limits depend on it.");
  const startWatcher = async () => {
    await keep("age", age.value);
    const profile = await kept("profile");
    return Watcher.start(newDay("sensor", "", age.valueAsNumber, onTheClock(localTime(Date.now()))), profile);
  };
  return recordDay(screen, startWatcher, show);
}

async function analyseSample() {
  const [, ...lines] = (await (await sampleFile("day.csv")).text()).trim().split("\n");
  const rows = lines.map((line) => line.split(","));
  const day = newDay("sample", `Sample: three simulated days, aged ${SAMPLE_AGE}`, SAMPLE_AGE, onTheClock(rows[0][0]));
  const watcher = await Watcher.start(day, undefined);
  for (const [time, bpm, level] of rows) watcher.push(onTheClock(time) - day.results.clock_s, Number(bpm), level);
  await watcher.save();
  await show(day);
}

/** @param {File} file */
async function importProfile(file) {
  const profile = await openProfile(file);
  if ((await kept("profile")) && !confirm("Replace what the app has learned by this profile?")) return;
  await keep("profile", profile);
  await offerStart(true);
  screen.say("The profile is imported.");
}

async function forgetProfile() {
  if (!confirm("Forget your usual rates?")) return;
  await keep("profile", undefined);
  await offerStart(true);
}

async function offerStart(showsProfile = false) {
  const profile = await kept("profile").catch(() => undefined); // starting then says what is wrong with the store
  age.value ||= (await kept("age").catch(() => "")) ?? "";
  const learned = folded(
    "What it has learned",
    rangesTable(await rangesIn(profile)),
    remark("Each activity needs a hundred rates. The profile is the file of vitalflow monitor --profile."),
    actions(
      ...screen.fileButton("Import a profile", importProfile),
      profile && screen.button("Export the profile", () => download(profileFile(profile), "profile.vfmp")),
      profile && screen.button("Forget it", forgetProfile),
    ),
  );
  screen.offer(
    card(
      paragraph("Put the strap on, and carry the phone with its screen on."),
      field("Your age", age),
      actions(screen.button("Connect the strap", record, "main"), screen.button("Try the sample", analyseSample)),
    ),
    card(Object.assign(learned, { open: showsProfile })),
  );
}

export function dayScreen() {
  offerStart().catch((error) => screen.complain(error));
  return screen;
}
