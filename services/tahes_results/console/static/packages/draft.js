// A buyer's packages and budget as they are being edited, beside the entry that is in force.
import { draftOf, keepDraft, merged } from "../participant/drafts.js";
import { canonical } from "../receipts/proof.js";

const MOST_UNDONE = 100;
const NOTHING = { packages: [], budget: null };
// No package can have this name, so it can share a Map with theirs.
const BUDGET = "";

/** Packages for the same sites are shown together, as one group of alternatives. */
function grouped({ packages, budget }) {
  const groups = [...Map.groupBy(packages, ({ sites }) => canonical(sites.toSorted())).values()];
  const alternative = ({ id, bandwidth_mhz: mhz, channels, amount }) => ({ id, mhz, channels: channels ?? null, typed: amount ?? "" });
  return { groups: groups.map((all) => ({ sites: all[0].sites.toSorted(), alternatives: all.map(alternative) })), budget: budget ?? "" };
}

/** By name, a text that is the same for two packages just if they ask for the same. */
export function fingerprints({ packages, budget }) {
  const text = (one) => canonical({ ...one, sites: one.sites.toSorted(), channels: one.channels?.toSorted() ?? null });
  return new Map([...packages.map((one) => [one.id, text(one)]), ...(budget ? [[BUDGET, budget]] : [])]);
}

function fromFingerprints(all) {
  const packages = [...all].filter(([id]) => id !== BUDGET).map(([, text]) => JSON.parse(text));
  return { packages, budget: all.get(BUDGET) ?? null };
}

/**
 * `groups` is a list of `{sites, alternatives}`, and an alternative is `{id, mhz, channels, typed}`. A page edits
 * them and `budget` in place, and then calls `save`.
 */
export class PackageDraft {
  groups = [];
  budget = "";
  /** The entry in force, or null. */
  entry = null;
  /** Whether the entry was changed elsewhere after the changes here were begun. */
  hasMoved = false;
  #name;
  #money;
  #seen = null;
  // What the changes started from: the content in force, or null if that is sealed here.
  #base = NOTHING;
  #withdrawsSealed = false;
  #earlier = [];
  #lastField = null;

  constructor(name, money) {
    [this.#name, this.#money] = [name, money];
    const kept = draftOf(name);
    if (!kept) return;
    ({ groups: this.groups, budget: this.budget, hasMoved: this.hasMoved } = structuredClone(kept));
    [this.#seen, this.#base, this.#withdrawsSealed] = [kept.seen, kept.base, kept.withdrawsSealed];
  }

  get alternatives() {
    return this.groups.flatMap(({ alternatives }) => alternatives);
  }

  /** As it would be sent. An amount that cannot be read stays as it was typed. */
  get content() {
    const spelled = (typed) => this.#money.read(typed.trim()).text ?? typed;
    const packages = this.groups.flatMap(({ sites, alternatives }) =>
      alternatives.map(({ id, mhz, channels, typed }) => ({ id: id.trim(), sites, bandwidth_mhz: mhz, channels, amount: spelled(typed) })),
    );
    return { packages, budget: packages.length > 0 && this.budget.trim() ? spelled(this.budget) : null };
  }

  /** The content in force, or null if this browser has no receipt for it. */
  get inForce() {
    return this.#base;
  }

  get isChanged() {
    const { content } = this;
    if (!this.#base) return content.packages.length > 0 || this.#withdrawsSealed;
    const [before, after] = [this.#base, content].map((one) => canonical(Object.fromEntries(fingerprints(one))));
    return before !== after || content.packages.length !== this.#base.packages.length;
  }

  get canUndo() {
    return this.#earlier.length > 0;
  }

  /** Gives whether the groups were replaced. Changes made here carry over, package by package. */
  setEntry(entry) {
    const [seen, base] = entry ? [entry.commitment, entry.amounts] : [null, NOTHING];
    this.entry = entry;
    if (seen === this.#seen && Boolean(base) === Boolean(this.#base)) return false;
    const [wasChanged, before, mine] = [this.isChanged, this.#base, this.content];
    const hasDistinctNames = fingerprints({ ...mine, budget: null }).size === mine.packages.length;
    this.hasMoved = wasChanged && (this.hasMoved || seen !== this.#seen);
    [this.#seen, this.#base, this.#earlier] = [seen, base, []];
    this.#withdrawsSealed = wasChanged && !mine.packages.length;
    if (!wasChanged) this.#show(base ?? NOTHING);
    else if (before && base && hasDistinctNames && mine.packages.length) {
      this.#show(fromFingerprints(merged(fingerprints(before), fingerprints(mine), fingerprints(base))));
    }
    this.save();
    return true;
  }

  /** The changes are in force now, as this entry or as none. */
  settle(entry) {
    this.discard();
    this.setEntry(entry);
    this.#earlier = [];
  }

  /** Call it before a change that its user may want to undo. Keystrokes in one `field` are undone together. */
  remember(field = null) {
    if (field && field === this.#lastField && this.canUndo) return;
    this.#lastField = field;
    this.#earlier = [...this.#earlier.slice(1 - MOST_UNDONE), structuredClone([this.groups, this.budget])];
  }

  undo() {
    if (this.canUndo) [this.groups, this.budget] = this.#earlier.pop();
    this.#withdrawsSealed = false;
    this.save();
  }

  discard() {
    this.replace(this.#base ?? NOTHING);
  }

  replace(content) {
    this.remember();
    this.#withdrawsSealed = false;
    this.#show(content);
    this.save();
  }

  withdraw() {
    this.replace(NOTHING);
    this.#withdrawsSealed = true;
    this.save();
  }

  /** A name that no package has: `start` itself, or with a number. */
  freeName(start = null) {
    const taken = new Set(this.alternatives.map(({ id }) => id.trim()));
    const names = Array.from({ length: taken.size + 1 }, (_, at) => (start ? `${start} ${at + 2}` : `Package ${at + 1}`));
    return [start, ...names].find((name) => name && !taken.has(name));
  }

  save() {
    this.hasMoved &&= this.isChanged;
    const { groups, budget, hasMoved } = this;
    const kept = { groups, budget, hasMoved, seen: this.#seen, base: this.#base, withdrawsSealed: this.#withdrawsSealed };
    keepDraft(this.#name, this.isChanged ? structuredClone(kept) : undefined);
  }

  #show(content) {
    Object.assign(this, grouped(content));
  }
}
