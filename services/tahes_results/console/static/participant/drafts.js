// Changes that have not been sent yet. They stay in the tab, so a reload or a look at another page loses none.
import { keep, recall } from "../base/session.js";

export function draftOf(name) {
  return recall("drafts")?.[name];
}

/** With no `draft`, it forgets the one of that name. */
export function keepDraft(name, draft = undefined) {
  keep("drafts", { ...recall("drafts"), [name]: draft });
}

export function draftNames() {
  return Object.keys(recall("drafts") ?? {}).filter(draftOf);
}

export function hasUnsentChanges() {
  return draftNames().length > 0;
}

/** A Map as it is `now`, with the edits that turned `base` into `edited`. */
export function merged(base, edited, now) {
  const result = new Map(now);
  for (const key of new Set([...base.keys(), ...edited.keys()])) {
    if (!edited.has(key)) result.delete(key);
    else if (edited.get(key) !== base.get(key)) result.set(key, edited.get(key));
  }
  return result;
}
