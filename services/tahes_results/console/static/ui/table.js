// A table that can be searched, sorted and paged. Only one page of rows is ever in the document.
import { fill, h } from "../base/dom.js";
import { amount, amountOrder } from "../base/money.js";
import { compareNames, number } from "../base/words.js";
import { actions, button, empty, loading, muted, problem } from "./parts.js";

const FEW_ROWS = 3;
const TYPING_MS = 400;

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
 * If the rows are only the first of many, `searchAll(text)` finds among them all.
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
  #fetched = null;
  #typing;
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
    this.#fetched = null;
    this.#tools.hidden = !(search && (isLong || this.#query.value));
    this.#find(this.#page);
  }

  #find(page) {
    const terms = this.#query.value.toLowerCase().split(/\s+/).filter(Boolean);
    const passes = this.#options.filters?.[this.#filter.selectedIndex][1] ?? (() => true);
    const text = terms.join(" ");
    clearTimeout(this.#typing);
    const isAsked = text && this.#rows.isCut && this.#options.searchAll;
    if (isAsked && this.#fetched?.text !== text) {
      this.#typing = setTimeout(() => this.#fetch(text, page), TYPING_MS);
      return fill(this.#body, loading());
    }
    this.#found = (isAsked ? this.#fetched.rows : this.#rows).filter((row) => passes(row) && terms.every((term) => this.#wordsOf(row).includes(term)));
    if (this.#sort) {
      const { column, sign } = this.#sort;
      const keyed = this.#found.map((row) => [column.value(row), row]);
      // A row with no value goes last, whichever way the others run.
      keyed.sort(([a], [b]) => (a == null || b == null ? (a == null) - (b == null) : sign * compare(a, b)));
      this.#found = keyed.map(([, row]) => row);
    }
    this.#turnTo(page);
  }

  async #fetch(text, page) {
    const typing = this.#typing;
    try {
      const rows = await this.#options.searchAll(text);
      if (typing !== this.#typing) return;
      this.#fetched = { text, rows };
      this.#find(page);
    } catch (error) {
      if (typing === this.#typing) fill(this.#body, problem(error));
    }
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
    const searched = (this.#query.value.trim() && this.#fetched?.rows) || this.#rows;
    const among = searched.isCut ? ` among the first ${number(searched.length)}` : "";
    if (!this.#found.length) return fill(this.#body, empty(`Nothing matches${among}`, "Try other words, or another filter."));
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
    const total = `${number(this.#found.length)}${searched.isCut ? ` (the first ${number(searched.length)} are loaded)` : ""}`;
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
