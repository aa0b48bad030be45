// Runs a compiled network as WebAssembly.

/**
 * @typedef {object} Driver
 * @property {WebAssembly.Memory} memory
 * @property {(number: number) => number} network_input
 * @property {() => void} network_run
 * @property {(number: number) => number} network_output
 * @property {() => void} [network_reset] Only a network that keeps state has it.
 *
 * @typedef {object} End An input or an output.
 * @property {Int8ArrayConstructor | Uint8ArrayConstructor | Float32ArrayConstructor} type
 * @property {number} size
 */

/**
 * Returns a function that takes an argument for each input, and gives the output, or an array of several.
 * If the network keeps state, that function has a method `reset`.
 * @param {WebAssembly.Instance} instance
 * @param {End[]} inputs
 * @param {End[]} outputs
 */
export function networkOf(instance, inputs, outputs) {
  const driver = /** @type {Driver} */ (/** @type {unknown} */ (instance.exports));
  const { buffer } = driver.memory;
  const run = (/** @type {ArrayLike<number>[]} */ ...given) => {
    inputs.forEach(({ type, size }, number) => {
      const values = given[number];
      // Another type's numbers would wrap round or be cut off without a word.
      if (!(values instanceof type) || values.length !== size) {
        const which = inputs.length > 1 ? `input ${number}` : "the input";
        throw new TypeError(`${which} must be ${size} values in a ${type.name}`);
      }
      new type(buffer, driver.network_input(number), size).set(values);
    });
    driver.network_run();
    const results = outputs.map(({ type, size }, number) => {
      return new type(buffer, driver.network_output(number), size).slice();
    });
    return results.length > 1 ? results : results[0];
  };
  return driver.network_reset ? Object.assign(run, { reset: driver.network_reset }) : run;
}
