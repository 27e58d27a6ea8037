// Adding a region, and setting when its rounds open.
import { getAll, path, send } from "../base/api.js";
import { session } from "../base/session.js";
import { openDialog, toast } from "../ui/dialog.js";
import { checkbox, choice, field, row } from "../ui/fields.js";

export function addRegion() {
  const { mechanisms, default_mechanism: usual, propagation_models: models } = session.settings;
  const id = field(
    "Name",
    { required: true, pattern: "[a-z0-9]([a-z0-9_\\-]{0,61}[a-z0-9])?" },
    "Small letters, digits and hyphens: new-york.",
  );
  const currency = field("Currency", { required: true, value: "USD", maxlength: 3 });
  const mechanism = choice(
    "Mechanism",
    mechanisms.map((name) => [name, name]),
    usual,
  );
  const model = choice(
    "Path-loss model",
    [["", "None"], ...models.map((name) => [name, name])],
    "",
    "Channels with no fixed range need one.",
  );
  const threshold = field(
    "Threshold (dBm)",
    { type: "number", step: "any", value: -96, required: true },
    "Where a site's range ends.",
  );
  const margin = field(
    "Margin (dB)",
    { type: "number", step: "any", min: 0, max: 30, value: 7, required: true },
    "Ranges end this far below the threshold, because many winners' signals add up.",
  );

  async function submit() {
    // Putting a region that exists would replace its settings.
    if ((await getAll("/v1/regions")).some((region) => region.id === id.value))
      throw new Error(`There is already a region named ${id.value}.`);
    const propagation = model.value
      ? { model: model.value, threshold_dbm: Number(threshold.value), margin_db: Number(margin.value) }
      : null;
    await send("PUT", path`/v1/regions/${id.value}`, {
      currency: currency.value.toUpperCase(),
      mechanism: mechanism.value,
      propagation,
    });
    location.hash = `#/regions/${id.value}`;
  }

  openDialog({
    title: "Add a region",
    content: [id.element, row(currency, mechanism), model.element, row(threshold, margin)],
    verb: "Add the region",
    submit,
  });
}

export function editSchedule({ id, schedule, timezone, paused }, refresh) {
  const minutes = (label, seconds, attributes, hint) =>
    field(
      `${label} (minutes)`,
      { type: "number", step: "any", min: 0, value: seconds && seconds / 60, ...attributes },
      hint,
    );
  const cron = field("Opens at (cron)", { value: schedule?.cron, placeholder: "0 9 * * 1-5" }, "Empty: no schedule.");
  const zone = field("Time zone", { value: timezone, required: true }, "Such as Europe/Berlin.");
  const bidding = minutes("Bidding", schedule?.bidding_seconds ?? 3600, { required: true });
  const delay = minutes("From close to lease", schedule?.lease_delay_seconds ?? 0);
  const lease = minutes("Lease term", schedule?.lease_seconds, {}, "Empty: the rounds bind nobody.");
  const pause = checkbox("Paused: open no rounds for now.", paused);
  const url = path`/v1/regions/${id}/schedule`;

  async function submit() {
    const seconds = ({ value }) => (value ? Math.round(value * 60) : undefined);
    const times = {
      bidding_seconds: seconds(bidding),
      lease_delay_seconds: seconds(delay),
      lease_seconds: seconds(lease),
    };
    if (cron.value) {
      await send("PUT", url, { cron: cron.value, timezone: zone.value, ...times });
      if (pause.input.checked !== paused) await send("POST", `${url}/${paused ? "resume" : "pause"}`);
    } else await send("DELETE", url);
    toast(cron.value ? "The schedule is saved." : "The region has no schedule.");
    refresh();
  }

  const content = [row(cron, zone), row(bidding, delay), lease.element, pause.element];
  openDialog({ title: `Schedule of ${id}`, content, verb: "Save", submit });
}
