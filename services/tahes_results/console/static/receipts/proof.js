// Commitments and signatures, as docs/explanation/trust.md defines them.
import { get } from "../base/api.js";
import { KINDS } from "./kinds.js";

/** Browsers offer their cryptography only over HTTPS and on loopback. */
export const canCheck = Boolean(crypto.subtle);

const RECEIPT_SIGNS = ["kind", "round", "region", "participant", "sequence", "accepted_at", "commitments"];
const encoder = new TextEncoder();

/** By code point. JavaScript's own order differs for characters past U+FFFF. */
function inCodeOrder(one, other) {
  let at = 0;
  while (at < one.length && one[at] === other[at]) at++;
  return (one.codePointAt(at) ?? -1) - (other.codePointAt(at) ?? -1);
}

export function canonical(value) {
  if (value === null || typeof value !== "object") return JSON.stringify(value ?? null);
  if (Array.isArray(value)) return `[${value.map(canonical).join(",")}]`;
  const keys = Object.keys(value).sort(inCodeOrder);
  return `{${keys.map((key) => `${JSON.stringify(key)}:${canonical(value[key])}`).join(",")}}`;
}

async function sha256(bytes) {
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes));
  return Array.from(digest, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** Whether the receipt's commitment for this id is to the amounts that are kept beside it. */
export async function opens({ kind, round, region, participant, salts, commitments, amounts }, id) {
  if (!Object.hasOwn(amounts ?? {}, id) || !/^[0-9a-f]{32}$/.test(salts[id])) return false;
  const entry = KINDS[kind]?.stated(id, participant, amounts[id]);
  const salt = salts[id].match(/../g).map((pair) => parseInt(pair, 16));
  const text = encoder.encode(canonical({ ...entry, ...(round ? { round } : { region }) }));
  return (await sha256(Uint8Array.from([...encoder.encode("tahes commitment 1\n"), ...salt, ...text]))) === commitments[id];
}

/** Tells what the operator signed from what it did not. Null in a browser that has no Ed25519. */
export async function signatureChecker() {
  const bytes = (base64) => Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0));
  const { public_key: current, earlier_public_keys: earlier } = await get("/v1/signing-keys");
  const keys = new Map();
  try {
    for (const key of [current, ...earlier]) {
      keys.set(key, await crypto.subtle.importKey("raw", bytes(key), "Ed25519", false, ["verify"]));
    }
  } catch {
    return null;
  }

  async function signs(document, field, purpose, names) {
    const message = `${purpose}\n${canonical(Object.fromEntries(names.map((name) => [name, document[name]])))}`;
    try {
      return await crypto.subtle.verify("Ed25519", keys.get(document.public_key), bytes(document[field]), encoder.encode(message));
    } catch {
      return false;
    }
  }

  async function signsTerms(document, purpose, more) {
    const isBare = !document.terms && !document.terms_signature && !Object.keys(document[more] ?? {}).length;
    return isBare || signs(document, "terms_signature", purpose, ["signature", "terms", more]);
  }

  return {
    receipt: async (receipt) =>
      (await signs(receipt, "signature", "tahes receipt 1", RECEIPT_SIGNS)) &&
      signsTerms(receipt, "tahes receipt terms 1", "facts"),
    list: async (list) =>
      list.digest === (await sha256(encoder.encode(["tahes commitments 1", list.round, ...list.commitments.toSorted()].join("\n")))) &&
      (await signs(list, "signature", "tahes commitments 1", ["round", "digest"])) &&
      signsTerms(list, "tahes list terms 1", "removed"),
  };
}
