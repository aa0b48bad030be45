// What the app keeps on the phone, in IndexedDB. docs/app.md describes the format.
import { Problem } from "./problem.js";

/**
 * @template [Results=any]
 * @typedef {object} Session
 * @property {string} id
 * @property {number} format_version
 * @property {"night" | "day" | "chest" | "ecg"} kind
 * @property {"sensor" | "file" | "sample"} source
 * @property {string} name Of the file or the sample.
 * @property {number} made_ms For a sensor, this is also where its times start.
 * @property {number} duration_s
 * @property {boolean} is_open It was never stopped.
 * @property {Results} results
 *
 * @typedef {Int16Array<ArrayBuffer> | Float32Array<ArrayBuffer> | Float64Array<ArrayBuffer>} Values
 * @typedef {{stream: string, first: number, values: Values}} Piece A part of a signal, from its value number `first`.
 */

const FORMAT_VERSION = 1;
/** @type {Promise<IDBDatabase> | undefined} */
let opened;

/**
 * @template T
 * @param {IDBRequest<T>} request
 * @returns {Promise<T>}
 */
function done(request) {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

async function open() {
  try {
    const request = indexedDB.open("vitalflow", FORMAT_VERSION);
    request.onupgradeneeded = () => {
      request.result.createObjectStore("sessions", { keyPath: "id" });
      request.result.createObjectStore("pieces", { keyPath: ["session", "stream", "first"] });
      request.result.createObjectStore("kept");
    };
    const database = await done(request);
    database.onversionchange = () => database.close();
    return database;
  } catch (error) {
    opened = undefined;
    if (error instanceof DOMException && error.name === "VersionError") {
      throw new Problem("A later version of the app has stored the sessions here. They are safe: open that version.");
    }
    throw new Problem(
      "The browser does not let the app store anything. Allow site data for it, or leave private browsing.",
    );
  }
}

/** @param {string} store */
async function reading(store) {
  opened ??= open();
  return (await opened).transaction(store).objectStore(store);
}

/**
 * Makes changes that are stored all together or not at all.
 * @param {(store: (name: string) => IDBObjectStore) => void} change
 */
async function write(change) {
  opened ??= open();
  const transaction = (await opened).transaction(["sessions", "pieces", "kept"], "readwrite", { durability: "strict" });
  change((name) => transaction.objectStore(name));
  await new Promise((resolve, reject) => {
    transaction.oncomplete = resolve;
    transaction.onabort = () => reject(transaction.error);
  });
}

/**
 * @template Results
 * @param {Session["kind"]} kind
 * @param {Session["source"]} source
 * @param {string} name
 * @param {Results} results
 * @returns {Session<Results>}
 */
export function newSession(kind, source, name, results) {
  const made_ms = Date.now();
  const id = source === "sample" ? `sample ${kind} ${name}` : `${made_ms}-${Math.random().toString(36).slice(2)}`;
  if (source === "sensor") navigator.storage?.persist?.(); // without it, the browser may clear the store for room
  return { id, format_version: FORMAT_VERSION, kind, source, name, made_ms, duration_s: 0, is_open: false, results };
}

/**
 * @param {Session} session
 * @param {Piece[]} [pieces] Further parts of its signals.
 * @param {Record<string, unknown>} [kept] Things that outlast it, by name.
 */
export function saveSession(session, pieces = [], kept = {}) {
  return write((store) => {
    store("sessions").put(session);
    for (const piece of pieces) store("pieces").put({ session: session.id, ...piece });
    for (const [name, value] of Object.entries(kept)) store("kept").put(value, name);
  });
}

/** @param {string} id */
export function deleteSession(id) {
  return write((store) => {
    store("sessions").delete(id);
    store("pieces").delete(IDBKeyRange.bound([id], [id, []]));
  });
}

/** @returns {Promise<Session[]>} The newest first. */
export async function allSessions() {
  const sessions = await done((await reading("sessions")).getAll());
  return sessions.sort((a, b) => b.made_ms - a.made_ms);
}

/**
 * Yields a signal's pieces in order, a few at a time, since a night's sound does not fit in memory.
 * @param {string} id
 * @param {string} stream
 * @returns {AsyncGenerator<Piece>}
 */
export async function* piecesOf(id, stream) {
  for (let after = -1; ; ) {
    const range = IDBKeyRange.bound([id, stream, after], [id, stream, Infinity], true);
    const pieces = await done((await reading("pieces")).getAll(range, 16));
    if (!pieces.length) return;
    yield* pieces;
    after = pieces[pieces.length - 1].first;
  }
}

/**
 * Returns a whole signal, with NaN where it has no piece.
 * @param {string} id
 * @param {string} stream
 */
export async function signalOf(id, stream) {
  const pieces = [];
  for await (const piece of piecesOf(id, stream)) pieces.push(piece);
  const last = pieces.at(-1);
  const signal = new Float64Array(last ? last.first + last.values.length : 0).fill(Number.NaN);
  for (const { first, values } of pieces) signal.set(values, first);
  return signal;
}

/** @param {string} name */
export async function kept(name) {
  return done((await reading("kept")).get(name));
}

/**
 * @param {string} name
 * @param {unknown} value Undefined forgets it.
 */
export function keep(name, value) {
  return write((store) => (value === undefined ? store("kept").delete(name) : store("kept").put(value, name)));
}

export function forgetEverything() {
  return write((store) => {
    for (const name of ["sessions", "pieces", "kept"]) store(name).clear();
  });
}
