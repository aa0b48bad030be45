// Runs a study's C as WebAssembly. It only passes numbers in and out: the analysis is all in the C.

/**
 * @typedef {object} Member One part of an answer, in the order in which the C gives them.
 * @property {string} name
 * @property {"number" | "truth" | "word" | "words" | "array"} kind
 * @property {Record<string, string>} [words] By their codes, or by their masks.
 *
 * @typedef {object} Form
 * @property {string} name
 * @property {{name: string, isRequired: boolean, tellsOf: string}[]} settings
 * @property {string} refusal Why the C leaves a sample out.
 * @property {number} valuesPerSample
 * @property {Member[]} answer
 * @property {Member[]} status
 *
 * @typedef {object} Driver
 * @property {WebAssembly.Memory} memory
 * @property {() => number} flow_numbers
 * @property {() => number} flow_capacity
 * @property {() => number} flow_takes_whole_numbers
 * @property {() => number} flow_start
 * @property {(count: number) => void} flow_fill
 * @property {(first: number, count: number) => number} flow_push
 * @property {() => number} flow_take
 * @property {(lost: number) => number} flow_gap
 * @property {() => void} flow_status
 * @property {() => number} flow_refused
 * @property {() => number} flow_stored_bytes
 * @property {() => void} flow_save
 * @property {() => number} flow_load
 */

const MOST_LOST = 2 ** 32 - 1;

/**
 * One recording's state, with a memory of its own that never grows.
 * @template Answer
 */
export class Flow {
  #form;
  /** @type {Driver} */
  #driver;
  #numbers;

  /**
   * @param {Form} form
   * @param {WebAssembly.Instance} instance
   * @param {object} settings
   */
  constructor(form, instance, settings) {
    this.#form = form;
    this.#driver = /** @type {Driver} */ (/** @type {unknown} */ (instance.exports));
    this.#numbers = new Float64Array(
      this.#driver.memory.buffer,
      this.#driver.flow_numbers(),
      this.#driver.flow_capacity(),
    );
    this.#numbers.set(settingsInOrder(form, settings));
    if (!this.#driver.flow_start()) throw new RangeError(`${form.name} cannot take ${JSON.stringify(settings)}`);
  }

  /**
   * Reads a block of any size, and returns the answers that it completes.
   * @param {ArrayLike<number>} values
   * @returns {Answer[]}
   */
  push(values) {
    const { valuesPerSample } = this.#form;
    this.#check(values);
    const refusedBefore = this.#driver.flow_refused();
    const answers = /** @type {Answer[]} */ ([]);
    const most = this.#numbers.length - (this.#numbers.length % valuesPerSample);
    for (let first = 0; first < values.length; first += most) {
      const length = Math.min(most, values.length - first);
      for (let place = 0; place < length; place++) this.#numbers[place] = values[first + place];
      const count = length / valuesPerSample;
      this.#driver.flow_fill(count);
      for (let read = 0; read < count; this.#takeInto(answers)) read += this.#driver.flow_push(read, count - read);
    }
    const refused = this.#driver.flow_refused() - refusedBefore;
    if (!refused) return answers;
    // The other samples have been read, so their answers must not be lost.
    throw Object.assign(new RangeError(`${refused} samples were left out: ${this.#form.refusal}`), { answers });
  }

  /**
   * Says that so many samples were lost, and returns the answers that this completes.
   * @param {number} lost
   * @returns {Answer[]}
   */
  gap(lost) {
    if (!(lost >= 0 && Number.isFinite(lost))) throw new RangeError(`${lost} is no count of lost samples`);
    const answers = /** @type {Answer[]} */ ([]);
    let left = Math.round(lost);
    do {
      this.#driver.flow_gap(Math.min(left, MOST_LOST));
      this.#takeInto(answers);
      left -= MOST_LOST;
    } while (left > 0);
    return answers;
  }

  /** Ends the recording, and returns its last answers. */
  end() {
    return this.gap(0);
  }

  /** Returns what `end` would, but goes on as if it had not been asked. */
  peek() {
    const memory = new Uint8Array(this.#driver.memory.buffer);
    const before = memory.slice();
    const answers = this.end();
    memory.set(before);
    return answers;
  }

  /** Returns what the flow can say of itself at any time. */
  status() {
    this.#driver.flow_status();
    return answerOf(this.#form.status, this.#numbers);
  }

  /** Returns what has been learned, in the bytes that a board keeps in its flash. */
  save() {
    const stored = this.#stored();
    this.#driver.flow_save();
    return stored.slice();
  }

  /**
   * Takes what was saved. It returns false, and changes nothing, if the bytes are damaged or of a later format.
   * @param {Uint8Array} bytes
   */
  load(bytes) {
    const stored = this.#stored();
    if (bytes.length !== stored.length) return false;
    stored.set(bytes);
    return Boolean(this.#driver.flow_load());
  }

  #stored() {
    const length = this.#driver.flow_stored_bytes();
    if (!length) throw new TypeError(`${this.#form.name} learns nothing that could be stored`);
    return new Uint8Array(this.#numbers.buffer, this.#numbers.byteOffset, length);
  }

  /** @param {ArrayLike<number>} values */
  #check(values) {
    const { name, valuesPerSample } = this.#form;
    if (typeof values?.length !== "number") throw new TypeError("push takes an array of numbers");
    if (values.length % valuesPerSample) throw new RangeError(`a sample of ${name} is ${valuesPerSample} numbers`);
    const takesWholeNumbers = this.#driver.flow_takes_whole_numbers();
    for (let place = 0; place < values.length; place++) {
      const value = values[place];
      if (typeof value !== "number") throw new TypeError(`${name} takes numbers, and not ${JSON.stringify(value)}`);
      if (!takesWholeNumbers || Number.isInteger(value)) continue;
      // Rounded here, millivolts would be a signal of three levels, and get a wrong answer.
      const remedy = Number.isFinite(value)
        ? "scale the samples to a fine unit, and round them"
        : "tell of it with gap";
      throw new RangeError(`${name} takes whole numbers, and not ${value}: ${remedy}`);
    }
  }

  /** @param {Answer[]} answers */
  #takeInto(answers) {
    while (this.#driver.flow_take()) answers.push(/** @type {Answer} */ (answerOf(this.#form.answer, this.#numbers)));
  }
}

/**
 * @param {Form} form
 * @param {object} settings
 */
function settingsInOrder(form, settings) {
  const given = new Map(Object.entries(settings ?? {}));
  const names = form.settings.filter((setting) => !setting.tellsOf).map((setting) => setting.name);
  const unknown = [...given.keys()].find((name) => !names.includes(name));
  if (unknown) throw new TypeError(`${form.name} has no setting ${unknown}: it has ${names.join(", ")}`);
  return form.settings.map(({ name, isRequired, tellsOf }) => {
    if (tellsOf) return Number(Number.isFinite(given.get(tellsOf)));
    const value = given.get(name) ?? (isRequired ? undefined : 0);
    if (!Number.isFinite(value)) throw new TypeError(`${form.name} needs a number for ${name}`);
    return value;
  });
}

/**
 * Each member comes as a count, and then so many numbers.
 * @param {Member[]} members
 * @param {Float64Array} numbers
 */
function answerOf(members, numbers) {
  const answer = /** @type {Record<string, unknown>} */ ({});
  let place = 0;
  for (const member of members) {
    const end = place + 1 + numbers[place];
    answer[member.name] = memberOf(member, numbers.subarray(place + 1, end));
    place = end;
  }
  return answer;
}

/**
 * @param {Member} member
 * @param {Float64Array} numbers
 */
function memberOf({ kind, words = {} }, numbers) {
  if (kind === "array") return numbers.slice();
  if (!numbers.length) return null;
  const [number] = numbers;
  if (kind === "truth") return Boolean(number);
  if (kind === "word") return words[number];
  if (kind === "words") return Object.entries(words).flatMap(([mask, word]) => (number & Number(mask) ? [word] : []));
  return number;
}
