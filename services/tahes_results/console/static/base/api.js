// Requests to the services.
import { setClockBy } from "./clock.js";
import { download } from "./dom.js";
import { recall } from "./session.js";
import { reworded } from "./wording.js";

const TIMEOUT_MS = 20_000;
const BULK_TIMEOUT_MS = 300_000;
const MAX_ROWS = 20_000;

/** A problem document, or with status 0 no answer at all. */
class Refusal extends Error {
  constructor(status, problem, fileName) {
    super();
    Object.assign(this, { status, code: problem.code }, reworded(problem, fileName));
  }
}

/** A template tag that percent-encodes each id: path`/v1/rounds/${id}`. */
export function path(parts, ...ids) {
  return String.raw({ raw: parts }, ...ids.map(encodeURIComponent));
}

export function withQuery(url, query) {
  const pairs = Object.entries(query).flatMap(([name, values]) => [values].flat().map((value) => [name, value]));
  const text = new URLSearchParams(pairs.filter(([, value]) => value != null && value !== "")).toString();
  return text ? `${url}${url.includes("?") ? "&" : "?"}${text}` : url;
}

/** `body` is sent as it is, and the reply's body comes back as a Blob. */
async function request(method, url, { body, key = recall("key"), isBulk = false, onHeaders } = {}) {
  const headers = { Authorization: `Bearer ${key}` };
  const signal = AbortSignal.timeout(isBulk ? BULK_TIMEOUT_MS : TIMEOUT_MS);
  let response, content;
  try {
    response = await fetch(url, { method, headers, body, signal, cache: "no-store", credentials: "same-origin" });
    setClockBy(response.headers.get("Date"));
    onHeaders?.(response.headers);
    content = await response.blob();
  } catch {
    throw new Refusal(0, { detail: "The server did not answer." });
  }
  if (response.ok) return content;
  const isProblem = content.type.startsWith("application/problem+json");
  const unexplained = { detail: `The server answered with status ${response.status}.` };
  const fileName = new URL(url, location).searchParams.get("name");
  const refusal = new Refusal(response.status, isProblem ? JSON.parse(await content.text()) : unexplained, fileName);
  if (response.status === 401 && key === recall("key"))
    dispatchEvent(new CustomEvent("key-refused", { detail: refusal }));
  throw refusal;
}

async function call(method, url, options) {
  const text = await (await request(method, url, options)).text();
  return text ? JSON.parse(text) : null;
}

export function get(url, options) {
  return call("GET", url, options);
}

export function send(method, url, document, options) {
  return call(method, url, { ...options, body: document && JSON.stringify(document) });
}

/** Deletes a region, site or channel, and gives the open rounds that this does not reach. */
export async function retire(url) {
  let ids;
  await request("DELETE", url, { onHeaders: (headers) => (ids = headers.get("Tahes-Open-Rounds")) });
  return ids?.split(", ");
}

/** Sent again with the same id after a time-out, a request counts once. */
export function newRequestId() {
  return crypto.getRandomValues(new Uint32Array(4)).join("-");
}

export function sendFile(url, file) {
  return call("POST", url, { body: file, isBulk: true });
}

/** The items of a paged list. If it has more than `most`, the array's `isCut` is true. */
export async function getAll(url, most = MAX_ROWS) {
  const items = [];
  let cursor = null;
  do {
    const page = await get(withQuery(url, { limit: Math.min(most, 1000), cursor }));
    items.push(...page.items);
    cursor = page.next_cursor;
  } while (cursor && items.length < most);
  return Object.assign(items, { isCut: Boolean(cursor) });
}

export async function save(fileName, url) {
  const content = await request("GET", url, { isBulk: true });
  download(fileName, content, content.type);
}
