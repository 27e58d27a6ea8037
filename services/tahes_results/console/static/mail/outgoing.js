// For the operator: whether e-mail is going out, and what has not.
import { get, getAll, path, send } from "../base/api.js";
import { time } from "../base/clock.js";
import { h, named } from "../base/dom.js";
import { may } from "../base/session.js";
import { count, number } from "../base/words.js";
import { acting, confirmFirst, openDialog, toast } from "../ui/dialog.js";
import { field, valuesOf } from "../ui/fields.js";
import { live } from "../ui/live.js";
import { badge, button, card, empty, figures, notice, rowButton } from "../ui/parts.js";
import { Table } from "../ui/table.js";

const REFRESH_MS = 5000;
const MOST_SHOWN = 500;
const TEST_POLL_MS = 300;
const TEST_PATIENCE_MS = 70_000;
const KINDS = { notices: "Notices", confirmation: "Link to confirm", invitation: "Invitation", decision: "Decision", test: "Test" };
const STATES = {
  off: ["off", "Off"],
  outbox: ["open", "Written to files"],
  working: ["good", "Going out"],
  refusing: ["bad", "Last one refused"],
  failing: ["bad", "Not going out"],
  stuck: ["bad", "Stuck"],
};

export function outgoingCard(signal) {
  const columns = [
    { title: "To", value: (one) => one.to },
    { title: "Kind", value: (one) => KINDS[one.kind] },
    { title: "Queued", value: (one) => one.created_at, cell: (one) => time(one.created_at) },
    { title: "State", value: (one) => one.state, cell: stateOf },
    { title: "", cell: (one) => may("operate") && rowButton("Drop", one.to, () => drop(one, shown.refresh)) },
  ];
  const table = new Table({ label: "Messages not yet sent", columns, whenEmpty: empty("No message is waiting") });
  const load = () => Promise.all([get("/v1/mail/health"), getAll("/v1/mail/messages", MOST_SHOWN)]);

  function draw([health, messages]) {
    table.show(messages);
    return [...summary(health), table.element];
  }

  async function retry() {
    toast(`${count((await send("POST", "/v1/mail/retry")).messages, "message")} will be tried again.`);
    await shown.refresh();
  }

  const shown = live(signal, load, draw, REFRESH_MS);
  const controls = [button("Try all again now", acting(retry), "small"), button("Send a test", () => test(shown.refresh), "small")];
  return card("The market's outgoing mail", may("operate") && controls, shown.element);
}

function summary({ state, last_error: cause, last_sent_at: lastSentAt, waiting, failed, addresses }) {
  return [
    cause && notice("bad", h("p", null, "The mail server cannot be used, so messages wait. The cause: ", named(cause))),
    state === "outbox" && notice("note", "No mail server is set, so nobody gets these messages. Each is a file in the outbox folder."),
    figures(
      ["Mail", badge(...STATES[state])],
      ["Last sent", lastSentAt ? time(lastSentAt) : "Never"],
      ["Waiting", number(waiting)],
      ["Given up", number(failed)],
      ["Addresses", number(addresses)],
    ),
  ];
}

function stateOf({ state, last_error: cause }) {
  return [state === "failed" ? badge("bad", "Given up") : badge("open", "Waiting"), cause && h("small", null, named(cause))];
}

function drop(message, refresh) {
  const run = () => send("DELETE", path`/v1/mail/messages/${message.id}`).finally(refresh);
  confirmFirst({ title: "Drop this message?", text: `${message.to} will never get it.`, verb: "Drop it", run });
}

function test(refresh) {
  const email = field("Send it to", { type: "email", required: true, autocomplete: "email" });

  async function submit() {
    let message = await send("POST", "/v1/mail/test", valuesOf({ email }));
    for (const end = Date.now() + TEST_PATIENCE_MS; message.state === "waiting" && Date.now() < end; ) {
      await new Promise((resolve) => setTimeout(resolve, TEST_POLL_MS));
      message = await get(path`/v1/mail/messages/${message.id}`);
    }
    refresh();
    if (message.state !== "sent") throw new Error(`It was not sent: ${message.last_error ?? "no notifier took it up"}`);
    toast("The test is sent. Check that it arrives, and that its link leads here.");
  }

  openDialog({ title: "Send a test message", content: email.element, verb: "Send", submit });
}
