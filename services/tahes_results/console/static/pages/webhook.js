// One webhook, and the attempts to deliver to it.
import { get, getAll, path, send } from "../base/api.js";
import { time } from "../base/clock.js";
import { h, named } from "../base/dom.js";
import { may } from "../base/session.js";
import { count, duration, number } from "../base/words.js";
import { plain } from "../base/wording.js";
import { acting, confirmFirst, openDialog, secretStep, toast } from "../ui/dialog.js";
import { unsavedChanges } from "../ui/editing.js";
import { checkbox, field } from "../ui/fields.js";
import { live } from "../ui/live.js";
import { actions, badge, button, card, empty, facts, notice, pageHead, rowButton } from "../ui/parts.js";
import { Table } from "../ui/table.js";

const REFRESH_MS = 2000;
const MOST_ATTEMPTS = 200;
const STATES = { active: ["good", "Active"], failing: ["bad", "Failing"], disabled: ["off", "Disabled"] };
const RESULTS = {
  delivered: "Delivered",
  rejected: "Rejected",
  timed_out: "Timed out",
  unreachable: "Unreachable",
  not_allowed: "Not allowed",
};
const WHY_DISABLED = {
  requested: "It was disabled on request.",
  gone: "It was disabled because its receiver answered 410 Gone.",
  kept_failing: "It was disabled because it kept failing.",
  key_revoked: "It was disabled because its owner's key was revoked.",
  retired: "It was disabled because its owner was retired.",
};

export function webhookBadge({ state }) {
  return badge(...STATES[state]);
}

export function webhookPage(signal, id) {
  const url = path`/v1/webhooks/${id}`;
  const table = attemptTable((attempt) => showMessage(url, attempt, page.refresh));
  const attempts = card("Attempts", null, table.element);

  function draw([hook, rows]) {
    table.show(rows);
    const above = [h("a", { href: "#/webhooks" }, "Webhooks"), " / Webhook"];
    const below = hook.description && named(hook.description);
    const trouble =
      WHY_DISABLED[hook.disabled_reason] ??
      (hook.failing_since && ["It has been failing since ", time(hook.failing_since), ": ", plain(hook.last_error ?? "")]);
    return [
      pageHead({
        above,
        title: named(hook.url),
        beside: webhookBadge(hook),
        below,
        controls: may("administer") && controls(hook, url, page.refresh),
      }),
      trouble && notice(hook.state === "failing" ? "bad" : "note", h("p", null, trouble)),
      h("section", { class: "card" }, about(hook)),
      attempts,
    ];
  }

  const page = live(
    signal,
    async () => [await get(url), await getAll(`${url}/attempts`, MOST_ATTEMPTS)],
    draw,
    REFRESH_MS,
  );
  return page.element;
}

function about(hook) {
  return facts(
    ["Owner", named(hook.owner ?? "Operator")],
    ["Events", hook.events?.join(", ") ?? "All those of rounds"],
    ["Regions", hook.regions?.join(", ") ?? "All"],
    ["Pending", number(hook.pending)],
    ["Given up", number(hook.failed)],
    ["Last delivered", time(hook.last_delivered_at) || "Never"],
  );
}

function controls(hook, url, refresh) {
  const isOff = hook.state === "disabled";
  const action = (words, run) =>
    button(
      words,
      acting(() => run().then(refresh)),
    );
  const replay = async () =>
    toast(
      `Sending ${count((await send("POST", `${url}/replay`, { since: hook.created_at })).messages, "message")} again.`,
    );
  const remove = async () => {
    await send("DELETE", url);
    location.hash = "#/webhooks";
  };
  const text = "Its pending messages and its attempts go with it.";
  return [
    !isOff && action("Send a test", () => send("POST", `${url}/test`)),
    !isOff && hook.failed > 0 && action("Send failed ones again", replay),
    action(isOff ? "Enable" : "Disable", () => send("PATCH", url, { enabled: isOff })),
    button("Edit", () => editWebhook(hook, url, refresh)),
    button("New secret", () => replaceSecret(url)),
    button("Delete", () => confirmFirst({ title: "Delete this webhook?", text, verb: "Delete", run: remove })),
  ];
}

function editWebhook(hook, url, refresh) {
  const fields = {
    url: field("Address", { type: "url", required: true, value: hook.url }, "Pending messages go to the new one."),
    description: field("Description (optional)", { maxlength: 200, value: hook.description }),
  };
  const changes = unsavedChanges(fields, hook, () => get(url));
  const submit = async () => send("PATCH", url, await changes()).then(refresh);
  openDialog({ title: "Edit the webhook", content: [fields.url.element, fields.description.element], verb: "Save", submit });
}

function replaceSecret(url) {
  const atOnce = checkbox("Stop the old ones at once, as you should if a secret has leaked");
  async function submit() {
    const { secret } = await send("POST", `${url}/secret`, atOnce.value ? { overlap_seconds: 0 } : {});
    return secretStep("The webhook's new secret", "Your system needs it to check each message's signature.", secret);
  }
  const about = h("p", null, "For 24 hours, messages are signed with the old secret too, so that your system can change over.");
  openDialog({ title: "Make a new secret?", content: [about, atOnce.element], verb: "Make the secret", submit });
}

async function showMessage(url, { message, type }, refresh) {
  const address = url + path`/messages/${message}`;
  const payload = JSON.stringify(await get(`${address}/payload`), null, 2);
  const body = h("pre", { class: "payload", tabindex: 0, role: "region", "aria-label": "Payload" }, h("code", null, payload));
  const content = [facts(["Message id", h("code", null, message)]), body];
  async function submit() {
    await send("POST", `${address}/replay`);
    refresh();
  }
  openDialog({ title: type, content, leave: "Close", ...(may("administer") && { verb: "Send it again", submit }) });
  body.focus();
}

function attemptTable(show) {
  const payload = (attempt) => actions(rowButton("Payload", attempt.type, acting(() => show(attempt))));
  const result = (attempt) => badge(attempt.result === "delivered" ? "good" : "bad", RESULTS[attempt.result]);
  const columns = [
    { title: "When", cell: (attempt) => time(attempt.at) },
    { title: "Event", cell: (attempt) => attempt.type },
    { title: "Attempt", style: "number", cell: (attempt) => number(attempt.number) },
    { title: "Result", cell: result },
    { title: "Answer", cell: ({ status, error }) => (error ? plain(error) : null) ?? (status && `HTTP ${status}`) },
    { title: "Took", style: "number", cell: (attempt) => duration(attempt.duration_ms / 1000) },
    { title: "", cell: payload },
  ];
  const whenEmpty = empty("Nothing has been sent yet", "Send a test to try it.");
  return new Table({
    label: "Attempts",
    columns,
    whenEmpty,
    search: (attempt) => [attempt.type, attempt.message, RESULTS[attempt.result]],
  });
}
