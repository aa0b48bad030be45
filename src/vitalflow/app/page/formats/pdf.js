// Writes a PDF of text and bars. Text goes in as hexadecimal, so nothing in it can become a command.

const WIDTH = 595;
const HEIGHT = 842;
const MARGIN = 56;
export const TEXT_WIDTH = WIDTH - 2 * MARGIN;
const UNDER_HEADING = 70;
const PICTURE_SCALE = 4;
const BUILT_IN = /^[\x20-\x7e\xa0-\xff]*$/; // what the readers' own font has

/** @type {(text: string, digits: number) => string} */
const hexadecimal = (text, digits) =>
  text.replace(/[\s\S]/g, (unit) => unit.charCodeAt(0).toString(16).padStart(digits, "0"));

export class Pdf {
  /** @type {string[][]} Each page's commands. */
  #pages = [[]];
  /** @type {{width: number, height: number, bytes: Uint8Array<ArrayBuffer>}[]} */
  #pictures = [];
  #y = HEIGHT - MARGIN;
  #pen = /** @type {CanvasRenderingContext2D} */ (document.createElement("canvas").getContext("2d"));

  /**
   * Moves down, on to a new page if there is no room.
   * @param {number} height
   */
  down(height) {
    if (this.#y - height < MARGIN) {
      this.#pages.push([]);
      this.#y = HEIGHT - MARGIN;
    }
    this.#y -= height;
  }

  /** @param {string} command */
  #draw(command) {
    this.#pages[this.#pages.length - 1].push(command);
  }

  /** @param {string} text */
  heading(text, size = 13) {
    this.down(UNDER_HEADING); // so that it does not end a page
    this.#y += UNDER_HEADING - 8;
    this.row([text], [TEXT_WIDTH], size, true);
    this.down(3);
  }

  /** @param {string} text */
  paragraph(text) {
    this.row([text], [TEXT_WIDTH]);
    this.down(4);
  }

  /**
   * Writes cells side by side, each wrapped within its width.
   * @param {string[]} cells
   * @param {number[]} widths
   */
  row(cells, widths, size = 10, isBold = false) {
    const font = `${isBold ? "bold " : ""}${size}px Helvetica, Arial, sans-serif`;
    const columns = cells.map((cell, column) => this.#wrapped(cell, widths[column] - 6, font));
    for (let line = 0; columns.some((lines) => line < lines.length); line++) {
      this.down(1.4 * size);
      let x = MARGIN;
      columns.forEach((lines, column) => {
        const text = lines[line] ?? "";
        if (!BUILT_IN.test(text)) this.#picture(text, x, size, font);
        else if (text)
          this.#draw(`BT /${isBold ? "B" : "R"} ${size} Tf ${x} ${this.#y} Td <${hexadecimal(text, 2)}> Tj ET`);
        x += widths[column];
      });
    }
  }

  /**
   * Draws bars that stand on one line. Their places and sizes are shares of the whole.
   * @param {{from: number, width: number, height: number, rgb: number[]}[]} bars
   * @param {number} height
   */
  bars(bars, height) {
    this.down(height + 4);
    for (const bar of bars) {
      const box = [MARGIN + bar.from * TEXT_WIDTH, this.#y, bar.width * TEXT_WIDTH, bar.height * height];
      this.#draw(`q ${bar.rgb.join(" ")} rg ${box.map((length) => length.toFixed(2)).join(" ")} re f Q`);
    }
  }

  /**
   * @param {string} text
   * @param {number} width
   * @param {string} font
   */
  #wrapped(text, width, font) {
    this.#pen.font = font;
    const lines = [];
    for (const paragraph of text.normalize().split(/\r?\n/)) {
      let line = "";
      for (const letter of paragraph.replace(/\s/g, " ")) {
        line += letter;
        if (this.#pen.measureText(line).width <= width) continue;
        const end = line.lastIndexOf(" ") > 0 ? line.lastIndexOf(" ") : line.length - letter.length;
        lines.push(line.slice(0, end));
        line = line.slice(end).trimStart();
      }
      lines.push(line);
    }
    return lines;
  }

  /**
   * Has the browser draw a line in a script that the font lacks. Hidden text keeps it readable for a search.
   * @param {string} text
   * @param {number} x
   * @param {number} size
   * @param {string} font
   */
  #picture(text, x, size, font) {
    const pen = this.#pen;
    pen.font = font;
    const width = Math.ceil(pen.measureText(text).width + 1) * PICTURE_SCALE;
    const height = Math.ceil(1.4 * size) * PICTURE_SCALE;
    Object.assign(pen.canvas, { width, height });
    pen.scale(PICTURE_SCALE, PICTURE_SCALE);
    pen.font = font;
    pen.fillText(text, 0, size);
    const { data } = pen.getImageData(0, 0, width, height);
    this.#pictures.push({
      width,
      height,
      bytes: Uint8Array.from({ length: width * height }, (_, at) => 255 - data[4 * at + 3]),
    });
    const box = `${width / PICTURE_SCALE} 0 0 ${height / PICTURE_SCALE} ${x} ${this.#y + size - height / PICTURE_SCALE}`;
    this.#draw(`q ${box} cm /P${this.#pictures.length - 1} Do Q`);
    const hidden = `q BT 3 Tr /R ${size} Tf ${x} ${this.#y} Td (?) Tj ET Q`;
    this.#draw(`/Span <</ActualText <FEFF${hexadecimal(text, 4)}>>> BDC ${hidden} EMC`);
  }

  blob() {
    /** @type {(string | Uint8Array<ArrayBuffer>)[][]} The objects, from number 1. The first two are written last. */
    const objects = [[], []];
    const add = (/** @type {(string | Uint8Array<ArrayBuffer>)[]} */ ...parts) => `${objects.push(parts)} 0 R`;
    const stream = (/** @type {string} */ keys, /** @type {string | Uint8Array<ArrayBuffer>} */ content) =>
      add(`<<${keys} /Length ${content.length}>>\nstream\n`, content, "\nendstream");
    const font = (/** @type {string} */ name) =>
      add(`<</Type /Font /Subtype /Type1 /BaseFont /${name} /Encoding /WinAnsiEncoding>>`);
    const pictures = this.#pictures.map(({ width, height, bytes }, number) => {
      const keys = `/Subtype /Image /Width ${width} /Height ${height} /ColorSpace /DeviceGray /BitsPerComponent 8`;
      return `/P${number} ${stream(keys, bytes)}`;
    });
    const resources = add(
      `<</Font <</R ${font("Helvetica")} /B ${font("Helvetica-Bold")}>> /XObject <<${pictures.join(" ")}>>>>`,
    );
    const pages = this.#pages.map((commands) => {
      const contents = stream("", commands.join("\n"));
      return add(
        `<</Type /Page /Parent 2 0 R /MediaBox [0 0 ${WIDTH} ${HEIGHT}] /Resources ${resources} /Contents ${contents}>>`,
      );
    });
    objects[0] = ["<</Type /Catalog /Pages 2 0 R /Lang (en)>>"];
    objects[1] = [`<</Type /Pages /Count ${pages.length} /Kids [${pages.join(" ")}]>>`];

    const parts = /** @type {(string | Uint8Array<ArrayBuffer>)[]} */ (["%PDF-1.5\n"]);
    const written = () => parts.reduce((total, part) => total + part.length, 0);
    const places = objects.map((content, index) => {
      const place = `${String(written()).padStart(10, "0")} 00000 n \n`;
      parts.push(`${index + 1} 0 obj\n`, ...content, "\nendobj\n");
      return place;
    });
    const size = objects.length + 1;
    const end = `trailer <</Size ${size} /Root 1 0 R>>\nstartxref\n${written()}\n%%EOF\n`;
    return new Blob([...parts, `xref\n0 ${size}\n0000000000 65535 f \n`, ...places, end], { type: "application/pdf" });
  }
}
