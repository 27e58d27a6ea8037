// Opening a round, and steering one.
import { path, send } from "../base/api.js";
import { now } from "../base/clock.js";
import { h } from "../base/dom.js";
import { timeZone } from "../base/words.js";
import { acting, confirmFirst, openDialog, toast } from "../ui/dialog.js";
import { checkbox, choice, field, row, timeField } from "../ui/fields.js";
import { button } from "../ui/parts.js";

const HOUR_MS = 3_600_000;

export function openRound(region) {
  const closes = timeField("Closes at", now() + HOUR_MS, { required: true }, `Times are in ${timeZone()}.`);
  const binds = checkbox("Grant leases. Without a lease term, the round binds nobody.");
  const starts = timeField("Leases start", null, {}, "Empty: at the close.");
  const ends = timeField("Leases end", now() + 25 * HOUR_MS);
  const term = Object.assign(row(starts, ends), { hidden: true });
  binds.input.addEventListener("change", () => (term.hidden = !(ends.input.required = binds.input.checked)));
  // Sent again after a time-out, the same request opens no second round.
  const requestId = crypto.getRandomValues(new Uint32Array(4)).join("-");

  async function submit() {
    const lease = binds.input.checked && { lease_starts_at: starts.value, lease_ends_at: ends.value };
    const round = await send("POST", path`/v1/regions/${region}/rounds`, {
      closes_at: closes.value,
      request_id: requestId,
      ...lease,
    });
    location.hash = `#/rounds/${round.id}`;
  }

  const about = h("p", { class: "muted" }, "The round fixes the region's sites, channels and rules as they are now.");
  openDialog({
    title: `Open a round in ${region}`,
    content: [about, closes.element, binds.element, term],
    verb: "Open the round",
    submit,
  });
}

export function roundControls(round, refresh) {
  async function steer(action, body) {
    await send("POST", path`/v1/rounds/${round.id}/${action}`, body);
    await refresh();
  }

  function extend() {
    const closes = timeField(
      "Closes at",
      Date.parse(round.closes_at) + HOUR_MS,
      { required: true },
      "The lease term stays as it is.",
    );
    openDialog({
      title: "Extend the round",
      content: closes.element,
      verb: "Extend",
      submit: () => steer("extend", { closes_at: closes.value }),
    });
  }

  function takeOut() {
    const table = choice("Take out", [
      ["sites", "A site"],
      ["channels", "A channel"],
    ]);
    const id = field("Its id", { required: true });
    const about = "Its bid or ask is withdrawn, and no other is accepted in this round. This cannot be undone.";
    async function submit() {
      await send("DELETE", path`/v1/rounds/${round.id}/${table.value}/${id.input.value}`);
      toast("It is out of this round.");
      await refresh();
    }
    const content = [h("p", { class: "muted" }, about), row(table, id)];
    openDialog({ title: "Take a site or channel out", content, verb: "Take it out", submit });
  }

  const close = {
    title: "Close the round now?",
    text: "No more bids or asks are taken, and clearing starts. This cannot be undone.",
    verb: "Close the round",
  };
  const cancel = {
    title: "Cancel the round?",
    text: "Nothing is traded, and its bids and asks are deleted. This cannot be undone.",
    verb: "Cancel the round",
  };
  const isOpen = round.state === "open";
  return [
    round.state !== "cancelled" &&
      button("Cancel round", () => confirmFirst({ ...cancel, run: () => steer("cancel") })),
    isOpen && button("Take out", takeOut),
    isOpen && button("Extend", extend),
    isOpen && button("Close now", () => confirmFirst({ ...close, run: () => steer("close") }), "primary"),
    round.state === "failed" &&
      button(
        "Retry",
        acting(() => steer("retry")),
        "primary",
      ),
  ];
}
