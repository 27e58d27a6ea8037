// A table that can be searched, sorted and paged. Only one page of rows is ever in the document.
import { fill, h } from "../base/dom.js";
import { amount, amountOrder } from "../base/money.js";
import { compareNames, number } from "../base/words.js";
import { actions, button, empty, muted } from "./parts.js";

const FEW_ROWS = 3;

function compare(one, other) {
  if (typeof one === "string") return compareNames(one, other);
  return one < other ? -1 : Number(one > other);
}

export function moneyColumn(title, field, currency) {
  return {
    title: `${title} (${currency})`,
    style: "number",
    value: (row) => amountOrder(row[field]),
    cell: (row) => row[field] && amount(row[field]),
  };
}

/**
 * A column is `{title, value, cell, style}`: `value(row)` is what it sorts by, and `cell(row)` what it shows.
 * `search(row)` gives the words that find a row. Each of `filters` is `[label, test]`.
 */
export class Table {
  #options;
  #rows = [];
  #found = [];
  #words = new WeakMap();
  #page = 0;
  #sort = null;
  #query;
  #filter;
  #tools;
  #body = h("div");

  constructor(options, rows = []) {
    const { label, columns, filters } = options;
    this.#options = { pageSize: 15, ...options, columns: columns.filter(Boolean) };
    const refind = () => this.#find(0);
    const name = `Search ${label.toLowerCase()}`;
    this.#query = h("input", { type: "search", placeholder: name, "aria-label": name, oninput: refind });
    const choices = filters?.map(([text]) => h("option", null, text));
    this.#filter = filters && h("select", { "aria-label": `Filter ${label.toLowerCase()}`, onchange: refind }, choices);
    this.#tools = h("div", { class: "table-tools" }, this.#query, this.#filter);
    this.element = h("div", { class: "table" }, options.search && this.#tools, this.#body);
    this.show(rows);
  }

  show(rows) {
    const { search, filters, pageSize } = this.#options;
    const isLong = rows.length > (filters ? FEW_ROWS : pageSize);
    this.#rows = rows;
    this.#tools.hidden = !(search && (isLong || this.#query.value));
    this.#find(this.#page);
  }

  #find(page) {
    const terms = this.#query.value.toLowerCase().split(/\s+/).filter(Boolean);
    const passes = this.#options.filters?.[this.#filter.selectedIndex][1] ?? (() => true);
    this.#found = this.#rows.filter((row) => passes(row) && terms.every((term) => this.#wordsOf(row).includes(term)));
    if (this.#sort) {
      const { column, sign } = this.#sort;
      const keyed = this.#found.map((row) => [column.value(row), row]);
      // A row with no value goes last, whichever way the others run.
      keyed.sort(([a], [b]) => (a == null || b == null ? (a == null) - (b == null) : sign * compare(a, b)));
      this.#found = keyed.map(([, row]) => row);
    }
    this.#turnTo(page);
  }

  #wordsOf(row) {
    if (!this.#words.has(row)) this.#words.set(row, this.#options.search(row).join("\n").toLowerCase());
    return this.#words.get(row);
  }

  #turnTo(page) {
    const { label, columns, pageSize, whenEmpty } = this.#options;
    const last = Math.max(Math.ceil(this.#found.length / pageSize) - 1, 0);
    this.#page = Math.max(Math.min(page, last), 0);
    if (!this.#rows.length) return fill(this.#body, whenEmpty);
    if (!this.#found.length) return fill(this.#body, empty("Nothing matches", "Try other words, or another filter."));
    const first = this.#page * pageSize;
    const rows = this.#found.slice(first, first + pageSize);
    const cell = (row, { title, value, cell: shown = value, style }) =>
      h("td", { class: style, "data-title": title }, h("div", null, shown(row)));
    const table = h(
      "table",
      { "aria-label": label },
      h(
        "thead",
        null,
        h(
          "tr",
          null,
          columns.map((column) => this.#heading(column)),
        ),
      ),
      h(
        "tbody",
        null,
        rows.map((row) =>
          h(
            "tr",
            null,
            columns.map((column) => cell(row, column)),
          ),
        ),
      ),
    );
    const turn = (text, to) =>
      button(text, () => this.#turnTo(to), "small", { "aria-disabled": String(to < 0 || to > last) });
    const total = `${number(this.#found.length)}${this.#rows.isCut ? ` (the first ${number(this.#rows.length)} are loaded)` : ""}`;
    const range = muted(`${number(first + 1)}–${number(first + rows.length)} of ${total}`);
    const pager = h("footer", null, range, actions(turn("Previous", this.#page - 1), turn("Next", this.#page + 1)));
    return fill(this.#body, h("div", { class: "table-frame" }, table), last > 0 && pager);
  }

  #heading(column) {
    const sign = this.#sort?.column === column ? this.#sort.sign : 0;
    const sort = () => {
      this.#sort = { column, sign: -sign || 1 };
      this.#find(0);
    };
    const title = column.title || h("span", { class: "unseen" }, "Actions");
    const order = sign ? ["descending", null, "ascending"][sign + 1] : null;
    return h(
      "th",
      { scope: "col", class: column.style, "aria-sort": order },
      column.value ? button(title, sort, "plain") : title,
    );
  }
}
