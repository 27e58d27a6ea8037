// Who is signed in. The key stays with this tab: never in a URL, a cookie or local storage.

const kept = new Map();

/** Falls back to memory where the browser's storage is full or switched off. */
export function keep(name, value) {
  kept.set(name, value);
  try {
    sessionStorage.setItem(name, JSON.stringify(value));
  } catch {
    return;
  }
}

export function recall(name) {
  try {
    return kept.get(name) ?? JSON.parse(sessionStorage.getItem(name));
  } catch {
    return null;
  }
}

export function forgetAll() {
  for (const name of ["key", "drafts", "requests", "outcomes", "invitation", "postings"]) keep(name, null);
}

/** Filled in at sign-in: `identity` is the reply of /v1/me, and `settings` that of /v1/console/settings. */
export const session = {
  identity: null,
  settings: null,
  get isOperator() {
    return this.identity?.role === "operator";
  },
  get tiles() {
    return { url: this.settings.map_tiles_url, credit: this.settings.map_tiles_credit };
  },
};

// What a key may do, by its side and role. The server decides; this only keeps useless controls out of sight.
const RIGHTS = {
  operate: { operator: ["admin"] },
  audit: { operator: ["admin", "auditor"] },
  trade: { participant: ["admin", "trader"] },
  // Its own side's keys and webhooks, and a participant's own limit.
  administer: { operator: ["admin"], participant: ["admin"] },
};

/** `right` is operate, audit, trade or administer. A suspended participant may not trade. */
export function may(right) {
  const { role: side, key_role: role, suspended_at: suspendedAt } = session.identity;
  return Boolean(RIGHTS[right][side]?.includes(role)) && !(right === "trade" && suspendedAt);
}
