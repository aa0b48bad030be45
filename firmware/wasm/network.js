// Runs a compiled network as WebAssembly.

/**
 * @typedef {object} Driver
 * @property {WebAssembly.Memory} memory
 * @property {() => number} network_input
 * @property {() => number} network_run
 *
 * @typedef {object} End The input or the output.
 * @property {Int8ArrayConstructor | Uint8ArrayConstructor | Float32ArrayConstructor} type
 * @property {number} size
 */

/**
 * Returns a function that takes the network's input and gives its output.
 * @param {WebAssembly.Instance} instance
 * @param {End} input
 * @param {End} output
 */
export function networkOf(instance, input, output) {
  const driver = /** @type {Driver} */ (/** @type {unknown} */ (instance.exports));
  const { buffer } = driver.memory;
  return (/** @type {ArrayLike<number>} */ values) => {
    // Another type's numbers would wrap round or be cut off without a word.
    if (!(values instanceof input.type) || values.length !== input.size) {
      throw new TypeError(`the input must be ${input.size} values in a ${input.type.name}`);
    }
    new input.type(buffer, driver.network_input(), input.size).set(values);
    return new output.type(buffer, driver.network_run(), output.size).slice();
  };
}
