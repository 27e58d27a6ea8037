// Compares a closed round's signed list with the receipts that are kept here, as `tahes receipts` does.
import { canonical } from "./proof.js";

const TRADE_TERMS = ["buyer_fee_percent", "seller_fee_percent", "disclose_parties", "lease_terms_digest"];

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
        return { kind, id, commitment, order, acceptedAt, isStanding: !round };
      });
  });
  steps.sort((one, other) => one.order.map((part, at) => part - other.order[at]).find(Boolean) ?? 0);
  const byEntry = Map.groupBy(steps, ({ kind, id }) => `${kind} ${id}`);
  return new Map([...byEntry].map(([name, all]) => [name, { ...all.at(-1), replaced: all.slice(0, -1) }]));
}

/**
 * One for each entry that has a receipt or is in force: `{kind, id, commitment, entry, verdict, cause}`.
 * `stillStanding` has the commitments of the participant's standing entries as they are now. The verdicts are
 * those of `tahes_cli/remote/findings.py`, which explains them.
 */
export function findings(round, receipts, list, entries, stillStanding) {
  const listed = new Set(list.commitments);
  const latest = latestEntries(receipts, micros(list.terms?.opened_at ?? round.opens_at), listed);
  const inForce = new Map(entries.map((entry) => [`${entry.kind} ${entry.id}`, entry]));

  function judge(last, entry) {
    if (last?.commitment && listed.has(last.commitment)) return "counts";
    const broken = last?.commitment ? "dropped" : "revived";
    if (last?.replaced.some(({ commitment }) => listed.has(commitment))) return broken;
    if (entry && !listed.has(entry.commitment)) return last?.commitment ? "dropped" : "unlisted";
    if (entry) return !last || isLater(entry, last) ? "no_receipt" : broken;
    if (!last.commitment) return "withdrawn";
    if (list.removed[last.commitment]) return "removed";
    return last.isStanding && !stillStanding.has(last.commitment) ? "ended" : "dropped";
  }

  return [...new Set([...latest.keys(), ...inForce.keys()])].map((name) => {
    const [last, entry] = [latest.get(name), inForce.get(name)];
    const { kind, id } = last ?? entry;
    return { kind, id, entry, commitment: last?.commitment, verdict: judge(last, entry), cause: list.removed[last?.commitment] };
  });
}

/** An entry that was made in the round outranks a standing one, whenever that was made. */
function isLater(entry, last) {
  return entry.standing === last.isStanding ? micros(entry.accepted_at) >= last.acceptedAt : last.isStanding;
}

/** The names of the terms on which the receipts, the list and the round as it is shown do not agree. */
export function changedTerms(round, receipts, list) {
  const terms = list.terms ?? {};
  const differs = (value, other) => canonical(value) !== canonical(other === true ? 1 : (other ?? null));
  // An upgrade while a round is open can bring later round rules, but never earlier ones.
  const isUpgrade = (name, value) => name === "least_rules_version" && terms[name] > value;
  const signed = [list, ...receipts].flatMap((one) => one.terms ?? []);
  const held = receipts.flatMap((receipt) => Object.entries(receipt.terms ?? {}));
  const changed = [
    ...held.filter(([name, value]) => differs(value, terms[name]) && !isUpgrade(name, value)),
    // A fee that signed terms do not name was not charged when they were signed.
    ...TRADE_TERMS.filter((name) => (round[name] || terms[name]) && signed.some((one) => !(name in one))).map((name) => [name]),
    ...Object.entries(terms).filter(([name, value]) => name in round && differs(value, round[name])),
    ...(list.round !== round.id || (round.commitments_digest ?? list.digest) !== list.digest ? [["commitments"]] : []),
  ];
  return [...new Set(changed.map(([name]) => name))];
}
