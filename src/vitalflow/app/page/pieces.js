// Gathers a signal as it arrives, until its next pieces are stored.

/** @typedef {import("./store.js").Piece} Piece */

export class Pieces {
  #stream;
  #type;
  /** @type {{first: number, length: number, blocks: ArrayLike<number>[]}[]} Each is without a gap. */
  #runs = [];

  /**
   * @param {string} stream
   * @param {Int16ArrayConstructor | Float32ArrayConstructor | Float64ArrayConstructor} type
   */
  constructor(stream, type) {
    this.#stream = stream;
    this.#type = type;
  }

  /**
   * @param {number} first The number of the block's first value.
   * @param {ArrayLike<number>} block
   */
  add(first, block) {
    const last = this.#runs.at(-1);
    if (last && last.first + last.length === first) {
      last.blocks.push(block);
      last.length += block.length;
    } else if (block.length) this.#runs.push({ first, length: block.length, blocks: [block] });
  }

  /** @returns {Piece[]} What has come since the last call. */
  take() {
    return this.#runs.splice(0).map(({ first, length, blocks }) => {
      const values = new this.#type(length);
      let place = 0;
      for (const block of blocks) {
        values.set(block, place);
        place += block.length;
      }
      return { stream: this.#stream, first, values };
    });
  }
}
