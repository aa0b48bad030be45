// Shows a night.
import { wavOf } from "../formats/sound.js";
import { clockOf, resultCard } from "../sessions.js";
import { table } from "../shared/dom.js";
import { legend, timeline } from "../shared/timeline.js";
import { lengthInWords } from "../shared/words.js";
import { piecesOf } from "../store.js";
import { facts, figure, folded, remark } from "../ui.js";
import { LOUDNESS_HZ } from "./listener.js";
import { reportForm } from "./report.js";
import {
  BOUT_HEADINGS,
  bandsOf,
  boutRows,
  heardSeconds,
  MEANING,
  SEGMENT_HEADINGS,
  segmentRows,
  summaryRows,
} from "./summary.js";

/** @param {import("./listener.js").Night} night */
function headline(night) {
  if (!heardSeconds(night)) return figure("Not known");
  const snoring_s = heardSeconds(night, ["simple", "loud"]);
  if (snoring_s) return figure(lengthInWords(snoring_s), "with snoring");
  return figure(
    boutRows(night).length ? "Brief snoring" : "No snoring",
    `in the ${lengthInWords(heardSeconds(night))} heard`,
  );
}

/**
 * @param {import("../ui.js").Screen} screen
 * @param {import("./listener.js").Night} night
 */
export async function nightView(screen, night) {
  const { audio_hz } = night.results;
  const exports = [];
  if (audio_hz)
    exports.push({
      label: "Sound as WAV",
      suffix: ".wav",
      content: () => wavOf(piecesOf(night.id, "audio"), audio_hz),
    });
  if (night.source !== "file") {
    exports.push({
      label: "Loudness as WAV",
      suffix: "-loudness.wav",
      content: () => wavOf(piecesOf(night.id, "loudness"), LOUDNESS_HZ),
    });
  }
  const bands = bandsOf(night);
  const bouts = boutRows(night);
  return resultCard(
    screen,
    night,
    exports,
    headline(night),
    timeline("Through the night", bands, [0, night.duration_s], clockOf(night)),
    facts(summaryRows(night)),
    legend(bands.map((band) => band.term)),
    remark(MEANING),
    bouts.length > 0 && folded("Bouts", table("From the first snore to the last", BOUT_HEADINGS, bouts)),
    folded("Every five minutes", table("Snoring by the start of each part", SEGMENT_HEADINGS, segmentRows(night))),
    await reportForm(screen, night),
  );
}
