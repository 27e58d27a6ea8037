// What is in force for each site or channel, and the changes that have not been sent yet.
import { keep, recall } from "../base/session.js";

const MOST_UNDONE = 100;
const NOTHING = new Map();

function isSame(one, other) {
  return one.size === other.size && [...one].every(([key, text]) => other.get(key) === text);
}

/**
 * A row is `{id, closed}`, where `closed` has the reason for each key that takes no amount. A row's cells are
 * a Map from key to text. The changes stay in the tab, so a reload or a look at another page loses none.
 */
export class Sheet {
  #name;
  #keys;
  #read;
  #entries = new Map();
  #changes;
  #undone = [];
  #done = [];

  /** `read(typed)` gives `{text}`, `{problem}` or both. */
  constructor(name, rows, keys, read) {
    this.rows = rows;
    this.byId = new Map(rows.map((row) => [row.id, row]));
    [this.#name, this.#keys, this.#read] = [name, new Set(keys), read];
    const kept = (recall("drafts")?.[name] ?? []).filter(([id]) => this.byId.has(id));
    this.#changes = new Map(kept.map(([id, cells]) => [id, this.#open(this.byId.get(id), cells)]));
  }

  get changed() {
    return this.rows.filter((row) => this.isChanged(row));
  }

  get canUndo() {
    return this.#done.length > 0;
  }

  entryOf(row) {
    return this.#entries.get(row.id);
  }

  isChanged(row) {
    return this.#changes.has(row.id);
  }

  /** The cells in force, or null if there is an entry whose amounts this browser does not have. */
  inForce(row) {
    return this.#entries.has(row.id) ? this.entryOf(row).cells : NOTHING;
  }

  /** As they would be once the changes are sent. */
  cellsOf(row) {
    return this.#changes.get(row.id) ?? this.inForce(row);
  }

  /** What is in force is never wrong, even under a limit that came later. */
  problemOf(row, key) {
    const text = this.#changes.get(row.id)?.get(key);
    return text && this.#read(text).problem;
  }

  hasProblem(row) {
    return [...(this.#changes.get(row.id)?.keys() ?? [])].some((key) => this.problemOf(row, key));
  }

  /** Each entry has its `cells`, as pairs, or null. */
  setEntries(entries) {
    const own = entries.filter(({ id }) => this.byId.has(id));
    const cellsOf = ({ id, cells }) => cells && this.#open(this.byId.get(id), cells);
    this.#entries = new Map(own.map((entry) => [entry.id, { ...entry, cells: cellsOf(entry) }]));
    this.#adopt(new Map(this.#changes));
  }

  /** Each edit is `[row, key, text]`. Gives how many amounts were passed over because their cells are closed. */
  edit(edits) {
    const [changes, copied] = [new Map(this.#changes), new Set()];
    let passedOver = 0;
    for (const [row, key, typed] of edits) {
      const text = typed.trim();
      if (row.closed.has(key)) {
        passedOver += text ? 1 : 0;
        continue;
      }
      if (!copied.has(row)) changes.set(row.id, new Map(this.cellsOf(row)));
      copied.add(row);
      if (text) changes.get(row.id).set(key, this.#read(text).text ?? text);
      else changes.get(row.id).delete(key);
    }
    if (copied.size) this.#step(changes);
    return passedOver;
  }

  discard() {
    this.#step(new Map());
  }

  undo() {
    this.#travel(this.#done, this.#undone);
  }

  redo() {
    this.#travel(this.#undone, this.#done);
  }

  /** The changes are now in force, so there is nothing to go back to. */
  settle(entries, sentIds) {
    const sent = new Set(sentIds);
    const others = [...this.#entries].filter(([id]) => !sent.has(id)).map(([, entry]) => entry);
    [this.#changes, this.#done, this.#undone] = [new Map(), [], []];
    this.setEntries([...others, ...entries]);
  }

  #travel(from, to) {
    if (!from.length) return;
    to.push(this.#changes);
    this.#adopt(from.pop());
  }

  #step(changes) {
    [this.#done, this.#undone] = [[...this.#done.slice(1 - MOST_UNDONE), this.#changes], []];
    this.#adopt(changes);
  }

  #adopt(changes) {
    for (const [id, cells] of changes) {
      const before = this.inForce(this.byId.get(id));
      if (before && isSame(before, cells)) changes.delete(id);
    }
    this.#changes = changes;
    const kept = changes.size ? [...changes].map(([id, cells]) => [id, [...cells]]) : undefined;
    keep("drafts", { ...recall("drafts"), [this.#name]: kept });
  }

  #open(row, pairs) {
    return new Map([...pairs].filter(([key]) => this.#keys.has(key) && !row.closed.has(key)));
  }
}

export function hasUnsentChanges() {
  return Object.values(recall("drafts") ?? {}).some(Boolean);
}

/** For a round that can no longer take them. Says whether there were any. */
export function dropChanges(prefix) {
  const drafts = Object.entries(recall("drafts") ?? {}).filter(([, changes]) => changes);
  keep("drafts", Object.fromEntries(drafts.filter(([name]) => !name.startsWith(prefix))));
  return drafts.some(([name]) => name.startsWith(prefix));
}
