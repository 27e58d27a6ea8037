// Postings whose reply was lost. Each is remembered, across a reload too, until it is known what became of it.
import { get, path, send, withQuery } from "../base/api.js";
import { h, named } from "../base/dom.js";
import { amount } from "../base/money.js";
import { keep, recall } from "../base/session.js";
import { acting, toast } from "../ui/dialog.js";
import { live } from "../ui/live.js";
import { actions, button, notice } from "../ui/parts.js";

const REFRESH_MS = 3000;
const LINES_SEARCHED = 200;

/** Each is `{participant, body}`. */
export function doubts() {
  return recall("postings") ?? [];
}

function forget({ body }) {
  const others = doubts().filter((one) => one.body.request_id !== body.request_id);
  keep("postings", others);
}

export async function newestLines(participant, currency) {
  const url = path`/v1/participants/${participant}/accounts/${currency}`;
  return (await get(withQuery(url, { limit: LINES_SEARCHED }))).items;
}

async function lineOf({ participant, body }) {
  const lines = await newestLines(participant, body.currency).catch(() => []);
  return lines.find((line) => line.request_id === body.request_id);
}

/** Gives the account's new line. If the reply is lost, it looks for that line before it gives up. */
export async function post(posting) {
  const wasInDoubt = doubts().some((one) => one.body.request_id === posting.body.request_id);
  if (!wasInDoubt) keep("postings", [...doubts(), posting]);
  let line;
  try {
    line = await send("POST", path`/v1/participants/${posting.participant}/postings`, posting.body);
  } catch (error) {
    if (error.status > 0 && error.status < 500) {
      // That a second try is refused does not show that the first did not count.
      if (!wasInDoubt) forget(posting);
      throw error;
    }
    line = await lineOf(posting);
    error.message =
      "The server did not answer, so this may or may not be recorded. Send it again: it counts only once.";
    if (!line) throw error;
  }
  forget(posting);
  return line;
}

function described({ participant, body: { kind, amount: sum, currency } }) {
  return [`The ${kind} of ${amount(sum)} ${currency} for `, named(participant)];
}

/** Hidden while nothing is in doubt. It keeps looking, and calls `refresh` when a balance has changed. */
export function doubtsNotice(signal, refresh) {
  function settled(posting) {
    forget(posting);
    toast(h("span", null, described(posting), " is recorded, once."));
    refresh();
  }

  async function load() {
    // An open form is still dealing with its own posting.
    if (document.querySelector("dialog[open]")) return [];
    for (const posting of doubts()) if (await lineOf(posting)) settled(posting);
    return doubts();
  }

  function row(posting) {
    async function again() {
      await post(posting).finally(shown.refresh);
      settled(posting);
    }
    function drop() {
      forget(posting);
      shown.refresh();
    }
    const words = [described(posting), " got no answer, and has not been seen in the account. Do not enter it anew."];
    const ways = actions(button("Send it again", acting(again), "small"), button("Forget it", drop, "small"));
    return notice("bad", h("p", null, words), ways);
  }

  function draw(postings) {
    shown.element.hidden = !postings.length;
    return postings.map(row);
  }

  const shown = live(signal, load, draw, REFRESH_MS);
  shown.element.hidden = true;
  document.addEventListener("close", shown.refresh, { capture: true, signal });
  return shown.element;
}
