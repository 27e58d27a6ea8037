// Opening a round, and steering one.
import { get, getAll, newRequestId, path, send } from "../base/api.js";
import { now } from "../base/clock.js";
import { h } from "../base/dom.js";
import { count, dayAndTime, timeZone } from "../base/words.js";
import { acting, confirmFirst, openDialog, toast } from "../ui/dialog.js";
import { checkbox, choice, field, onlyIf, reasonField, row, suggesting, timeField, valuesOf } from "../ui/fields.js";
import { button, list, notice } from "../ui/parts.js";
import { TAKING_OUT, takeOut } from "./open-rounds.js";

const HOUR_MS = 3_600_000;
const WEEK_MS = 168 * HOUR_MS;
const MOST_SUGGESTED = 1000;

export function openRound(id) {
  const closes = timeField("Closes at", now() + HOUR_MS, { required: true }, `Times are in ${timeZone()}.`);
  const binds = checkbox("Grant leases. Without a lease term, the round binds nobody.", true);
  const term = {
    lease_starts_at: timeField("Leases start", null, {}, "Empty: at the close."),
    lease_ends_at: timeField("Leases end", now() + HOUR_MS + WEEK_MS, { required: true }),
  };
  const requestId = newRequestId();

  async function open(plan) {
    const round = await send("POST", path`/v1/regions/${id}/rounds`, plan, { isBulk: true });
    location.hash = `#/rounds/${round.id}`;
  }

  async function submit() {
    const plan = { closes_at: closes.value, request_id: requestId, ...(binds.value && valuesOf(term)) };
    const doubts = doubtsAbout(await get(path`/v1/regions/${id}`), plan);
    if (!doubts.length) return open(plan);
    const content = notice("bad", list(doubts));
    return { title: "Open this round?", content, verb: "Open it anyway", isDangerous: true, submit: () => open(plan) };
  }

  const about = h("p", { class: "muted" }, "The round fixes the region's sites, channels and rules as they are now.");
  const content = [about, closes.element, binds.element, onlyIf(binds, () => binds.value, row(...Object.values(term)))];
  openDialog({ title: `Open a round in ${id}`, content, verb: "Open the round", submit });
}

function doubtsAbout(region, plan) {
  const lacking = ["channel", "site"].filter((thing) => !region[`${thing}_count`]);
  return [
    lacking.length > 0 &&
      `The region has no ${lacking.join(" and no ")}, so nothing can be traded. What you add later does not reach this round.`,
    region.mechanism === "tahes" &&
      region.channel_count === 1 &&
      "Under the tahes mechanism, a lone channel is never traded.",
    plan.lease_starts_at < plan.closes_at &&
      "The leases start before the close, so winners pay for time that has passed.",
  ].filter(Boolean);
}

export function roundControls(round, refresh) {
  async function steer(action, body) {
    await send("POST", path`/v1/rounds/${round.id}/${action}`, body);
    await refresh();
  }

  function extend() {
    const hint = round.lease_ends_at && `The lease term stays as it is, from ${dayAndTime(round.lease_starts_at)}.`;
    const closes = timeField("Closes at", Date.parse(round.closes_at) + HOUR_MS, { required: true }, hint);
    const submit = () => steer("extend", { closes_at: closes.value });
    openDialog({ title: "Extend the round", content: closes.element, verb: "Extend", submit });
  }

  function askToTakeOut() {
    const table = choice("Take out", [
      ["sites", "A site"],
      ["channels", "A channel"],
    ]);
    const idField = (label, route) => {
      const ids = getAll(path`/v1/rounds/${round.id}/${route}`, MOST_SUGGESTED).then((all) =>
        all.map((one) => one.site ?? one.id),
      );
      return suggesting(field(label, { required: true }), ids);
    };
    const ids = { sites: idField("The site's id", "availability"), channels: idField("The channel's id", "channels") };
    async function submit() {
      await takeOut(round.id, table.value, ids[table.value].input.value);
      toast("It is out of this round.");
      await refresh();
    }
    const shown = Object.entries(ids).map(([name, one]) => onlyIf(table, () => table.value === name, one.element));
    const content = [h("p", { class: "muted" }, TAKING_OUT), h("div", { class: "field-row" }, table.element, shown)];
    openDialog({ title: "Take a site or channel out", content, verb: "Take it out", isDangerous: true, submit });
  }

  function cancel() {
    const reason = reasonField("Participants are told it.", false);
    openDialog({
      title: "Cancel the round?",
      content: [
        h("p", null, "Nothing is traded, and its bids and asks are deleted. This cannot be undone."),
        reason.element,
      ],
      verb: "Cancel the round",
      leave: "Go back",
      isDangerous: true,
      submit: () => steer("cancel", { reason: reason.value }),
    });
  }

  async function close() {
    const turnout = await getAll(path`/v1/rounds/${round.id}/turnout`);
    const absent = turnout.filter((one) => !one.sites_bidding && !one.channels_offered).length;
    const waiting = absent ? `Nothing has come from ${count(absent, "participant")}. ` : "";
    const text = `${waiting}No more bids or asks are taken, and clearing starts. This cannot be undone.`;
    confirmFirst({ title: "Close the round now?", text, verb: "Close the round", run: () => steer("close") });
  }

  const whileOpen = [
    button("Take out", askToTakeOut),
    button("Extend", extend),
    button("Close now", acting(close), "primary"),
  ];
  return [
    round.state !== "cancelled" && button("Cancel round", cancel),
    round.state === "open" && whileOpen,
    round.state === "failed" &&
      button(
        "Retry",
        acting(() => steer("retry")),
        "primary",
      ),
  ];
}
