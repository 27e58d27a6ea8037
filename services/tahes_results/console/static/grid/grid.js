// A grid that is edited like a spreadsheet. It holds the selection, and its owner holds the values.
import { h } from "../base/dom.js";
import { cellsOf, textOf } from "./clipboard.js";
import { GridView } from "./view.js";

const ARROWS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

function between(one, other) {
  return Array.from({ length: Math.abs(one - other) + 1 }, (_, at) => Math.min(one, other) + at);
}

export class Grid {
  rows = [];
  cursor = { row: 0, column: 1 };
  corner = this.cursor;
  #options;
  #view;
  #editor = null;
  #enteredRow = null;

  /**
   * Each of `columns` is `{title, hint}`, and the first names the rows. `cellOf(row, column)` gives
   * `{typed, shown, style, note, isLocked}`. `onEdit` gets a list of `[row, column, text]`, `onPaste` the lines
   * of cells, and `onMove` the cell at the cursor. `shortcuts` are by the key that goes with Ctrl.
   */
  constructor(options) {
    const { label, columns, signal } = options;
    this.#options = options;
    this.columns = columns;
    this.#view = new GridView(label, this, signal);
    this.element = this.#view.frame;
    this.#listen(signal);
  }

  /** The cursor stays on its row, if that is still there. */
  show(rows) {
    const row = Math.max(rows.indexOf(this.rows[this.cursor.row]), 0);
    [this.rows, this.#enteredRow] = [rows, null];
    this.corner = this.cursor = { ...this.cursor, row };
    this.draw();
  }

  draw() {
    this.#view.draw();
    this.#report();
  }

  #report() {
    this.#options.onMove(this.rows.length > 0 && this.cellAt(this.cursor.row, this.cursor.column));
  }

  cellAt(row, column) {
    return this.#options.cellOf(this.rows[row], column);
  }

  isSelected(row, column) {
    const within = (at, one, other) => (at - one) * (at - other) <= 0;
    return within(row, this.cursor.row, this.corner.row) && within(column, this.cursor.column, this.corner.column);
  }

  /** The places of the selected rows and columns, in order. */
  get selection() {
    const { row, column } = this.cursor;
    return {
      rows: this.rows.length ? between(row, this.corner.row) : [],
      columns: between(column, this.corner.column),
    };
  }

  focus() {
    this.element.focus({ preventScroll: true });
  }

  goTo(row, column, isExtending = false) {
    const within = (at, all) => Math.max(Math.min(at, all.length - 1), 0);
    const place = { row: within(row, this.rows), column: within(column, this.columns) };
    this.#select(isExtending ? this.cursor : place, place);
    this.#view.reveal(place);
  }

  /** Copies the top of the selection into the rest of it. A single row is copied to the end of the grid. */
  fillDown() {
    const { rows } = this.selection;
    if (rows.length > 1) return this.#copyRow(rows[0], rows);
    // Enter has moved the cursor on, and it is the row just typed that is meant.
    const from = this.#enteredRow ?? rows[0];
    return rows.length && this.#copyRow(from, between(from, this.rows.length - 1));
  }

  /** Empties the selected rows, whichever of their cells are selected. */
  clearRows() {
    const columns = between(1, this.columns.length - 1);
    this.#options.onEdit(this.selection.rows.flatMap((row) => columns.map((column) => [this.rows[row], column, ""])));
  }

  /** Puts one text in every selected cell. A row's name stands for the whole row. */
  setSelected(text) {
    this.#set(this.selection.rows, () => text);
  }

  #copyRow(from, rows) {
    this.#set(rows, (column) => this.cellAt(from, column).typed);
  }

  #set(rows, textFor) {
    const selected = this.selection.columns;
    const columns = selected.at(-1) ? selected.filter(Boolean) : between(1, this.columns.length - 1);
    const texts = columns.map(textFor);
    this.#options.onEdit(rows.flatMap((row) => columns.map((column, at) => [this.rows[row], column, texts[at]])));
  }

  #select(cursor, corner) {
    [this.cursor, this.corner, this.#enteredRow] = [cursor, corner, null];
    this.#view.drawSelection();
    this.#report();
  }

  #listen(signal) {
    let isDragging = false;
    let isTouch = false;
    const on = (target, name, run) => target.addEventListener(name, run, { signal });
    const onCell = (name, run) =>
      on(this.element, name, (event) => {
        const place = event.target !== this.#editor && this.rows.length > 0 && this.#view.placeOf(event.target);
        if (place) run(place, event);
      });
    // The browser aims these at the text that was last selected, which may be anywhere on the page.
    const onClipboard = (name, run) =>
      on(document, name, (event) => {
        if (document.activeElement !== this.element || !this.rows.length) return;
        event.preventDefault();
        run(event.clipboardData);
      });
    const copy = (data) => {
      const { rows, columns } = this.selection;
      data.setData("text/plain", textOf(rows.map((row) => columns.map((column) => this.cellAt(row, column).typed))));
    };

    onCell("mousedown", ({ row, column }, event) => {
      event.preventDefault();
      this.focus();
      if (event.button !== 0) return;
      isDragging = row >= 0;
      if (isDragging) this.#select(event.shiftKey ? this.cursor : { row, column }, { row, column });
      else this.#select({ row: 0, column }, { row: this.rows.length - 1, column });
    });
    onCell("mouseover", (place) => isDragging && place.row >= 0 && this.#select(this.cursor, place));
    on(document, "mouseup", () => (isDragging = false));
    onCell("dblclick", ({ row }) => row >= 0 && this.#edit(false));
    // Before 2025, iOS said "mouse" of a tap's click.
    on(this.element, "pointerdown", (event) => (isTouch = event.pointerType === "touch"));
    onCell("click", ({ row }) => row >= 0 && isTouch && this.#edit(false));
    on(this.element, "keydown", (event) => (this.#editor ? this.#keyInEditor(event) : this.#key(event)));
    onClipboard("copy", copy);
    onClipboard("cut", (data) => {
      copy(data);
      this.setSelected("");
    });
    onClipboard("paste", (data) => this.#paste(data.getData("text/plain")));
  }

  #paste(text) {
    if (text) this.#options.onPaste(cellsOf(text));
  }

  #key(event) {
    if (!this.rows.length || event.altKey) return;
    const isCommand = event.ctrlKey || event.metaKey;
    const run = this.#moveFor(event, isCommand) ?? (isCommand ? this.#commandFor(event) : this.#actionFor(event));
    if (run) {
      event.preventDefault();
      run();
    } else if (!isCommand && event.key.length === 1) {
      // The character then goes into the editor by itself.
      this.#edit(true);
    }
  }

  #moveFor({ key, shiftKey }, isCommand) {
    const far = this.rows.length + this.columns.length;
    const page = this.#view.rowsInSight;
    const step = {
      PageUp: !isCommand && [-page, 0],
      PageDown: !isCommand && [page, 0],
      Home: [isCommand ? -far : 0, -far],
      End: [isCommand ? far : 0, far],
      ...Object.fromEntries(Object.entries(ARROWS).map(([name, by]) => [name, by.map((n) => (isCommand ? n * far : n))])),
    }[key];
    const from = shiftKey ? this.corner : this.cursor;
    return step ? () => this.goTo(from.row + step[0], from.column + step[1], shiftKey) : null;
  }

  #commandFor({ key, shiftKey }) {
    const { rows } = this.selection;
    const last = { row: this.rows.length - 1, column: this.columns.length - 1 };
    const commands = {
      a: () => this.#select({ row: 0, column: 0 }, last),
      // As in Excel, a single row takes what is above it.
      d: () => this.#copyRow(rows.length > 1 ? rows[0] : Math.max(rows[0] - 1, 0), rows),
      ...this.#options.shortcuts,
    };
    return commands[shiftKey && key.toLowerCase() === "z" ? "y" : key.toLowerCase()];
  }

  #actionFor({ key, shiftKey }) {
    const { row, column } = this.cursor;
    const beside = column + (shiftKey ? -1 : 1);
    const [clear, edit] = [() => this.setSelected(""), () => this.#edit(false)];
    // At either end of a row, Tab leaves the grid.
    const tab = this.columns[beside] && (() => this.goTo(row, beside));
    return { Delete: clear, Backspace: clear, F2: edit, Enter: edit, Tab: tab, " ": edit }[key];
  }

  /** `isFresh` starts from nothing, and lets the arrows leave the cell. */
  #edit(isFresh) {
    const { row, column } = this.cursor;
    const { typed, isLocked } = this.cellAt(row, column);
    if (isLocked || this.#editor) return;
    const onpaste = (event) => {
      const text = event.clipboardData.getData("text/plain");
      if (!/[\t\n]/.test(text.trim())) return;
      event.preventDefault();
      this.#finish(false);
      this.#paste(text);
    };
    // A phone's number pad has only the decimal mark of its own locale, and either is read.
    const kind = { inputmode: "decimal", enterkeyhint: "next", autocomplete: "off", "data-fresh": isFresh };
    const onblur = () => document.hasFocus() && this.#finish(true);
    this.#editor = h("input", { ...kind, "aria-label": "Amount", onblur, onpaste });
    this.#editor.value = isFresh ? "" : typed;
    this.#view.reveal(this.cursor);
    this.#view.elementAt(this.cursor).replaceChildren(this.#editor);
    this.#editor.focus({ preventScroll: true });
  }

  #keyInEditor(event) {
    const { key, shiftKey } = event;
    const back = shiftKey ? -1 : 1;
    const isArrow = key in ARROWS && (ARROWS[key][0] || "fresh" in this.#editor.dataset);
    const step = isArrow ? ARROWS[key] : { Enter: [back, 0], Tab: [0, back], Escape: [0, 0] }[key];
    if (!step || event.isComposing) return;
    event.preventDefault();
    this.#finish(key !== "Escape");
    const { row, column } = this.cursor;
    if (event.ctrlKey || event.metaKey) this.#commandFor(event)?.();
    else if (key === "Tab" && column + back === this.columns.length) this.goTo(row + 1, 1);
    else this.goTo(row + step[0], column + step[1]);
    if (step[0] > 0) this.#enteredRow = row;
  }

  #finish(shouldKeep) {
    const editor = this.#editor;
    if (!editor) return;
    this.#editor = null;
    if (editor === document.activeElement) this.focus();
    editor.remove();
    const { row, column } = this.cursor;
    const isChanged = editor.value !== this.cellAt(row, column).typed;
    if (shouldKeep && isChanged) this.#options.onEdit([[this.rows[row], column, editor.value]]);
    this.draw();
  }
}
