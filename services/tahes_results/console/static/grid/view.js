// Draws a grid. Only the rows in sight, and those at the ends of the selection, are in the document.
import { fill, h, uniqueId } from "../base/dom.js";

const ROW_PX = matchMedia("(pointer: coarse)").matches ? 42 : 32;
const SPARE_ROWS = 6;

/** Even a write that changes nothing makes the browser work out the element's style again. */
function setIfOther(element, name, value) {
  if (element[name] !== value) element[name] = value;
}

export class GridView {
  #drawn = new Map();
  #id = uniqueId();
  #body = h("div", { class: "grid-body", role: "rowgroup" });
  #source;

  /** `source` has `rows`, `columns`, `cursor`, `corner`, `isSelected(row, column)` and `cellAt(row, column)`. */
  constructor(label, source, signal) {
    this.#source = source;
    const titles = source.columns.map(({ title, hint }, column) =>
      h("div", { role: "columnheader", "data-column": column }, h("div", null, title), h("small", null, hint)),
    );
    for (const title of titles) title.title = title.firstChild.textContent;
    this.head = h("div", { class: "grid-head", role: "row", "aria-rowindex": 1 }, titles);
    const roles = { role: "grid", "aria-label": label, "aria-multiselectable": "true", tabindex: 0 };
    this.frame = h("div", { class: "grid", ...roles, onscroll: () => this.#drawNew() }, this.head, this.#body);
    this.frame.style.setProperty("--row", `${ROW_PX}px`);
    this.frame.style.setProperty("--columns", source.columns.length - 1);
    const resizing = new ResizeObserver(() => this.#drawNew());
    resizing.observe(this.frame);
    signal.addEventListener("abort", () => resizing.disconnect());
  }

  get rowsInSight() {
    return Math.max(Math.floor((this.frame.clientHeight - this.head.offsetHeight) / ROW_PX), 1);
  }

  /** The row and column of the cell that holds an element. A heading has no row. */
  placeOf(element) {
    const cell = element.closest("[data-column]");
    return cell && { row: Number(cell.parentElement.ariaRowIndex) - 2, column: Number(cell.dataset.column) };
  }

  elementAt({ row, column }) {
    return this.#drawn.get(row)?.children[column];
  }

  draw() {
    const { rows } = this.#source;
    this.#body.style.height = `${rows.length * ROW_PX}px`;
    this.frame.ariaRowCount = rows.length + 1;
    for (const [row, line] of this.#drawn) if (row < rows.length) this.#paint(row, line);
    this.drawSelection();
  }

  drawSelection() {
    const { rows, cursor } = this.#source;
    for (const [row, line] of this.#drawn) this.#mark(row, line);
    this.#drawNew();
    if (rows.length) this.frame.setAttribute("aria-activedescendant", this.elementAt(cursor).id);
    else this.frame.removeAttribute("aria-activedescendant");
  }

  reveal(place) {
    this.frame.style.scrollPaddingTop = `${this.head.offsetHeight}px`;
    this.elementAt(place)?.scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  #drawNew() {
    const { rows, columns, cursor, corner } = this.#source;
    const first = Math.max(Math.floor(this.frame.scrollTop / ROW_PX) - SPARE_ROWS, 0);
    const inSight = Array.from({ length: this.rowsInSight + 2 * SPARE_ROWS }, (_, at) => first + at);
    const wanted = new Set([...inSight, cursor.row, corner.row].filter((row) => row < rows.length));
    for (const [row, line] of this.#drawn) {
      if (wanted.delete(row)) continue;
      line.remove();
      this.#drawn.delete(row);
    }
    for (const row of wanted) {
      const cells = columns.map((_, column) =>
        h("div", { role: column ? "gridcell" : "rowheader", id: `${this.#id}-${row}-${column}`, "data-column": column }),
      );
      const line = h("div", { role: "row", "aria-rowindex": row + 2 }, cells);
      line.style.top = `${row * ROW_PX}px`;
      this.#paint(row, line);
      this.#mark(row, line);
      const next = Math.min(...[...this.#drawn.keys()].filter((other) => other > row));
      this.#body.insertBefore(line, this.#drawn.get(next) ?? null);
      this.#drawn.set(row, line);
    }
  }

  #mark(row, line) {
    const { cursor } = this.#source;
    [...line.children].forEach((element, column) => {
      element.classList.toggle("cursor", row === cursor.row && column === cursor.column);
      setIfOther(element, "ariaSelected", String(this.#source.isSelected(row, column)));
    });
  }

  #paint(row, line) {
    [...line.children].forEach((element, column) => {
      const { shown, style = "", note = "", isLocked } = this.#source.cellAt(row, column);
      setIfOther(element, "className", style);
      setIfOther(element, "ariaReadOnly", isLocked ? "true" : null);
      setIfOther(element, "title", note);
      if (element.querySelector("input")) return;
      if (typeof shown === "string") setIfOther(element, "textContent", shown);
      else fill(element, shown);
    });
  }
}
