// Loads WebAssembly in a page, a worker or Node.

/** @typedef {URL | BufferSource | WebAssembly.Module} Source */

/** @param {Source} source */
export async function instanceOf(source) {
  const content = source instanceof WebAssembly.Module || !("href" in source) ? source : await bytesAt(source);
  const module = content instanceof WebAssembly.Module ? content : await WebAssembly.compile(content);
  return WebAssembly.instantiate(module);
}

/**
 * @param {URL} address
 * @returns {Promise<BufferSource>}
 */
async function bytesAt(address) {
  if (address.protocol === "file:" && "process" in globalThis) {
    const files = "node:fs/promises"; // in a variable, so that a bundler for browsers leaves it alone
    return (await import(files)).readFile(address);
  }
  const response = await fetch(address);
  if (!response.ok) throw new Error(`${address} could not be loaded: status ${response.status}`);
  return response.arrayBuffer();
}
