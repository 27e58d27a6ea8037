// Long names in a narrow cell. They are cut where they are alike, so that they can still be told apart.
import { h } from "../base/dom.js";

const SHORT = 12;
const MOST_BEFORE = 5;

function sharedLength(one, other = "") {
  let at = 0;
  while (at < one.length && one[at] === other[at]) at++;
  return at;
}

/** By name: the start that it shares with another name, and the rest. */
export function splitWhereUnlike(names) {
  const sorted = names.toSorted();
  const split = (name, at) => {
    const shared = name.slice(0, Math.max(sharedLength(name, sorted[at - 1]), sharedLength(name, sorted[at + 1])));
    // Back to the start of the word or number, if that is near, and never into the middle of a character.
    const start = shared.replace(new RegExp(`[\\p{L}\\p{N}]{0,${MOST_BEFORE}}[\\ud800-\\udbff]?$`, "u"), "");
    return [name, name.length > SHORT ? [start, name.slice(start.length)] : ["", name]];
  };
  return new Map(sorted.map(split));
}

/** The shared start gives way first. */
export function shortenable([start, rest]) {
  return h("bdi", { class: "shortenable" }, start && h("span", { class: "shared" }, start), h("span", null, rest));
}
