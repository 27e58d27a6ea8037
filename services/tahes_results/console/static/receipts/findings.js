// Compares a closed round's signed list with the receipts that are kept here, as `tahes receipts` does.
import { canonical } from "./proof.js";

const REMOVALS = {
  key_revoked: "its API key was revoked",
  retired: "its owner was retired",
  over_credit_limit: "it would have passed your credit limit",
  suspended: "you were suspended",
  taken_out: "the operator took it out of the round",
};

function micros(text) {
  const fraction = /\.(\d+)/.exec(text)?.[1] ?? "";
  return Date.parse(text.replace(/\.\d+/, "")) * 1000 + Number(fraction.padEnd(6, "0").slice(0, 6));
}

/** By kind and id: the commitment that has the last word, or null for a withdrawal, and those that it replaced. */
function latestEntries(receipts, openedAt, listed) {
  const steps = receipts.flatMap(({ kind, round, accepted_at: at, sequence, commitments }) => {
    const acceptedAt = micros(at);
    return Object.entries(commitments)
      .filter(([, commitment]) => round || acceptedAt <= openedAt || listed.has(commitment))
      .map(([id, commitment]) => {
        // Requests that are stored together share a time. With no sequence, either may be the later.
        const order = [Boolean(round), acceptedAt, sequence ?? 0, listed.has(commitment), !commitment].map(Number);
        return { kind, id, commitment, order };
      });
  });
  steps.sort((one, other) => one.order.map((part, at) => part - other.order[at]).find(Boolean) ?? 0);
  const byEntry = Map.groupBy(steps, ({ kind, id }) => `${kind} ${id}`);
  return new Map([...byEntry].map(([name, all]) => [name, { ...all.at(-1), replaced: all.slice(0, -1) }]));
}

/** One for each entry that has a receipt or is in force: `{kind, id, commitment, tone, verdict}`. */
export function findings(round, receipts, list, entries) {
  const listed = new Set(list.commitments);
  const latest = latestEntries(receipts, micros(list.terms?.opened_at ?? round.opens_at), listed);
  const inForce = new Map(entries.map((entry) => [`${entry.kind} ${entry.id}`, entry]));

  function judge(last, entry) {
    if (last?.commitment) {
      if (listed.has(last.commitment)) return ["good", "Counts"];
      const cause = !entry && list.removed[last.commitment];
      if (cause) return ["off", `Withdrawn, because ${REMOVALS[cause] ?? `of ${cause}`}`];
      return ["bad", entry ? "Does not count: another is in its place" : "Does not count"];
    }
    if (last?.replaced.some(({ commitment }) => listed.has(commitment))) return ["bad", "Counts, though withdrawn"];
    if (!entry) return ["off", "Withdrawn"];
    return [last || !listed.has(entry.commitment) ? "bad" : "note", "In force, but has no receipt here"];
  }

  return [...new Set([...latest.keys(), ...inForce.keys()])].map((name) => {
    const [last, entry] = [latest.get(name), inForce.get(name)];
    const [tone, verdict] = judge(last, entry);
    return { kind: (last ?? entry).kind, id: (last ?? entry).id, commitment: last?.commitment, tone, verdict };
  });
}

/** The names of the terms on which the receipts, the list and the round as it is shown do not agree. */
export function changedTerms(round, receipts, list) {
  const terms = list.terms ?? {};
  const differs = (value, other) => canonical(value) !== canonical(other ?? null);
  // An upgrade while a round is open can bring later round rules, but never earlier ones.
  const isUpgrade = (name, value) => name === "least_rules_version" && terms[name] > value;
  const held = receipts.flatMap((receipt) => Object.entries(receipt.terms ?? {}));
  const changed = [
    ...held.filter(([name, value]) => differs(value, terms[name]) && !isUpgrade(name, value)),
    ...Object.entries(terms).filter(([name, value]) => name in round && differs(value, round[name])),
    ...(list.round !== round.id || (round.commitments_digest ?? list.digest) !== list.digest ? [["commitments"]] : []),
  ];
  return [...new Set(changed.map(([name]) => name))];
}
