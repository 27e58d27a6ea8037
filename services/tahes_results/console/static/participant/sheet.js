// What is in force for each site or channel, and the changes that have not been sent yet.
import { draftOf, keepDraft, merged } from "./drafts.js";
import { isUnanswered } from "./sending.js";

const MOST_UNDONE = 100;
const NOTHING = new Map();

function isSame(one, other) {
  return one.size === other.size && [...one].every(([key, text]) => other.get(key) === text);
}

/**
 * A row is `{id, closed}`, where `closed` has the reason for each key that takes no amount. A row's cells are
 * a Map from key to text.
 *
 * A change is `{cells, seen, base, hasMoved}`. `seen` and `base` are the commitment and the cells that were in force
 * when it was made. If another entry takes their place, only the cells that were edited here carry over.
 */
export class Sheet {
  #name;
  #keys;
  #read;
  #entries = new Map();
  #leftOut = new Map();
  #changes;
  #undone = [];
  #done = [];

  /** `read(typed)` gives `{text}`, `{problem}` or both. */
  constructor(name, rows, keys, read) {
    this.rows = rows;
    this.byId = new Map(rows.map((row) => [row.id, row]));
    [this.#name, this.#keys, this.#read] = [name, new Set(keys), read];
    const restored = ({ id, cells, base, ...rest }) => {
      const row = this.byId.get(id);
      return [id, { ...rest, cells: this.#open(row, cells), base: base && this.#open(row, base) }];
    };
    this.#changes = new Map((draftOf(name) ?? []).filter(({ id }) => this.byId.has(id)).map(restored));
  }

  get changed() {
    return this.rows.filter((row) => this.isChanged(row));
  }

  /** What is said of a change that is not in force. */
  get changeState() {
    return isUnanswered(this.#name) ? "No answer yet" : "Not sent";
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

  /** Whether its entry was changed elsewhere after the change here was begun. */
  hasMoved(row) {
    return Boolean(this.#changes.get(row.id)?.hasMoved);
  }

  /** Why the row takes no part, if the services or the operator left it out. */
  causeOf(row) {
    return this.#leftOut.get(row.id);
  }

  /** The cells in force, or null if there is an entry whose amounts this browser does not have. */
  inForce(row) {
    return this.#entries.has(row.id) ? this.entryOf(row).cells : NOTHING;
  }

  /** As they would be once the changes are sent. */
  cellsOf(row) {
    return this.#changes.get(row.id)?.cells ?? this.inForce(row);
  }

  /** What is in force is never wrong, even under a limit that came later. */
  problemOf(row, key) {
    const text = this.#changes.get(row.id)?.cells.get(key);
    return text && this.#read(text).problem;
  }

  hasProblem(row) {
    return [...(this.#changes.get(row.id)?.cells.keys() ?? [])].some((key) => this.problemOf(row, key));
  }

  /** Each entry has its `cells`, as pairs, or null. Each of `leftOut` has an `id` and a `cause`. */
  setEntries(entries, leftOut = []) {
    this.#leftOut = new Map(leftOut.map(({ id, cause }) => [id, cause]));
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
      if (row.closed.has(key) || !this.#keys.has(key)) {
        passedOver += text ? 1 : 0;
        continue;
      }
      if (!copied.has(row)) changes.set(row.id, { ...this.#footing(row), ...changes.get(row.id), cells: new Map(this.cellsOf(row)) });
      copied.add(row);
      if (text) changes.get(row.id).cells.set(key, this.#read(text).text ?? text);
      else changes.get(row.id).cells.delete(key);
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
    const stillOut = [...this.#leftOut].filter(([id]) => !sent.has(id)).map(([id, cause]) => ({ id, cause }));
    this.setEntries([...others, ...entries], stillOut);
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

  #footing(row) {
    return { seen: this.entryOf(row)?.commitment ?? null, base: this.inForce(row) };
  }

  /** The change, as it applies to what is in force now. */
  #rebased(row, change) {
    const { seen, base } = this.#footing(row);
    if (seen === change.seen) return { ...change, base };
    // A withdrawal stays one, and amounts that are sealed here cannot be merged.
    const canMerge = base && change.base && change.cells.size;
    return { seen, base, hasMoved: true, cells: canMerge ? merged(change.base, change.cells, base) : change.cells };
  }

  #adopt(changes) {
    /** @type {[string, any][]} */
    const current = [...changes].map(([id, change]) => [id, this.#rebased(this.byId.get(id), change)]);
    // To send the same amounts again is how an entry is renewed.
    this.#changes = new Map(current.filter(([id, { base, cells }]) => !base || !isSame(base, cells) || this.#entries.get(id)?.needs_renewing));
    const plain = ([id, { cells, base, ...rest }]) => ({ ...rest, id, cells: [...cells], base: base && [...base] });
    keepDraft(this.#name, this.#changes.size ? [...this.#changes].map(plain) : undefined);
  }

  #open(row, pairs) {
    return new Map([...pairs].filter(([key]) => this.#keys.has(key) && !row.closed.has(key)));
  }
}
