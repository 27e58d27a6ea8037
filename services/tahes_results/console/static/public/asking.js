// Requests that carry no API key, even in a tab that is signed in.
import { setClockBy } from "../base/clock.js";

const TIMEOUT_MS = 20_000;

/** Throws an Error with a sentence for the visitor, and with the reply's `status` if there was one. */
export async function ask(url, failure = "The server did not answer. Check your connection.") {
  let response, document;
  try {
    response = await fetch(url, { signal: AbortSignal.timeout(TIMEOUT_MS), credentials: "omit" });
    document = await response.json();
  } catch {
    throw new Error(failure);
  }
  const isOurs = url.startsWith("/");
  if (isOurs) setClockBy(response.headers.get("Date"));
  if (response.ok) return document;
  const cause = isOurs && (document.errors?.[0]?.cause ?? document.detail);
  const sentence = cause ? `${cause[0].toUpperCase()}${cause.slice(1).replace(/\.?$/, ".")}` : failure;
  throw Object.assign(new Error(sentence), { status: response.status });
}
