// The report for the doctor, and the form that makes it and hands it on.
import { Pdf, TEXT_WIDTH } from "../formats/pdf.js";
import { Problem } from "../problem.js";
import { clockOf, download, fileName, titleOf } from "../sessions.js";
import { element, fill } from "../shared/dom.js";
import { keep, kept } from "../store.js";
import { actions, field, folded, paragraph } from "../ui.js";
import { BOUT_HEADINGS, bandsOf, boutRows, MEANING, SEGMENT_HEADINGS, segmentRows, summaryRows } from "./summary.js";

/** @typedef {import("./listener.js").Night} Night */

const TITLE = "Snoring report";
const DOCTOR = "Doctor's e-mail";
const DETAILS = ["Name", "Age", "Weight and height", "Notes", DOCTOR];
const LONGEST_DETAIL = 500;
/** @type {Record<string, number[]>} */
const PRINTED = {
  good: [0, 0.48, 0.35],
  notice: [0.9, 0.62, 0],
  alert: [0.72, 0.25, 0.04],
  unknown: [0.75, 0.77, 0.8],
};

/**
 * @param {Night} night
 * @param {Record<string, string>} details
 */
function reportOf(night, details) {
  const pdf = new Pdf();
  const labelled = (/** @type {string[][]} */ rows) => {
    for (const row of rows) pdf.row(row, [120, TEXT_WIDTH - 120]);
  };
  const table = (/** @type {string} */ title, /** @type {string[]} */ headings, /** @type {string[][]} */ rows) => {
    const widths = headings.map(() => TEXT_WIDTH / SEGMENT_HEADINGS.length);
    pdf.heading(title);
    pdf.row(headings, widths, 9, true);
    for (const row of rows) pdf.row(row, widths, 9);
  };
  pdf.heading(TITLE, 20);
  pdf.paragraph(`Made by the vitalflow app, which is research software. ${MEANING}`);
  labelled(Object.entries(details).filter(([, text]) => text));
  pdf.heading(titleOf(night));
  labelled(summaryRows(night));

  const bands = bandsOf(night);
  const bars = bands.map(({ start_s, end_s, height = 1, term }) => ({
    from: start_s / night.duration_s,
    width: (end_s - start_s) / night.duration_s,
    height,
    rgb: PRINTED[term.tone],
  }));
  pdf.down(8);
  pdf.bars(bars, 50);
  pdf.row(
    [0, 1, 2, 3].map((quarter) => clockOf(night)((quarter * night.duration_s) / 4)),
    Array(4).fill(TEXT_WIDTH / 4),
    9,
  );
  pdf.paragraph("Low green is no snoring, yellow is snoring, tall red is loud snoring, and grey was not all heard.");
  if (boutRows(night).length) table("Bouts of snoring", BOUT_HEADINGS, boutRows(night));
  table("Every five minutes", SEGMENT_HEADINGS, segmentRows(night));
  return pdf.blob();
}

/**
 * Returns whether the phone's sharing took the file.
 * @param {File} file
 * @param {string} text
 */
async function shared(file, text) {
  if (!navigator.canShare?.({ files: [file] })) return false;
  try {
    await navigator.share({ files: [file], title: TITLE, text });
    return true;
  } catch (error) {
    return error instanceof DOMException && error.name === "AbortError"; // the person closed it
  }
}

/**
 * @param {import("../ui.js").Screen} screen
 * @param {Night} night
 */
export async function reportForm(screen, night) {
  const earlier = (await kept("details")) ?? {};
  const inputs = DETAILS.map((label) =>
    element("input", {
      type: label === DOCTOR ? "email" : "text",
      value: earlier[label] ?? "",
      maxLength: LONGEST_DETAIL,
    }),
  );
  const outcome = element("div", { role: "status" });
  const send = async () => {
    const details = Object.fromEntries(DETAILS.map((label, number) => [label, inputs[number].value.trim()]));
    if (!inputs.every((input) => input.checkValidity()))
      throw new Problem("The doctor's e-mail address is not whole. Correct it, or leave it out.");
    const file = new File([reportOf(night, details)], fileName(night, ".pdf"), { type: "application/pdf" });
    const summary = summaryRows(night)
      .map(([name, value]) => `${name}: ${value}`)
      .join("\n");
    const doctor = details[DOCTOR];
    const stored = keep("details", details); // not awaited yet: sharing must follow the tap at once
    const isShared = await shared(file, doctor ? `For ${doctor}\n${summary}` : summary);
    if (!isShared) download(file, file.name);
    const query = `subject=${encodeURIComponent(TITLE)}&body=${encodeURIComponent(summary)}`;
    const mail = element(
      "a",
      { href: `mailto:${encodeURIComponent(doctor).replace("%40", "@")}?${query}` },
      "write the e-mail",
    );
    fill(
      outcome,
      !isShared &&
        paragraph("This browser cannot share files, so the PDF is in your downloads. Now ", mail, " and attach it."),
    );
    await stored;
  };
  const fields = DETAILS.map((label, number) => field(label, inputs[number]));
  return folded("Report for the doctor", ...fields, actions(screen.button("Share the PDF", send, "main")), outcome);
}
