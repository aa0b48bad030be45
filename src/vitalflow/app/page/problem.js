/** A failure whose message tells the person what to do. */
export class Problem extends Error {}

/** @param {unknown} error */
export function inWords(error) {
  if (error instanceof Problem) return error.message;
  if (error instanceof DOMException && error.name === "QuotaExceededError") {
    return "The phone's storage is full. Delete earlier sessions under History, or free some space.";
  }
  return `Something went wrong: ${error instanceof Error ? error.message : error}. Try again, or reload the app.`;
}
