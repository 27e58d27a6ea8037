// When a region's rounds open: set without knowing cron, and read back in words with the next dates.
import { get, path, send, withQuery } from "../base/api.js";
import { time } from "../base/clock.js";
import { fill, h } from "../base/dom.js";
import { may } from "../base/session.js";
import { duration, timeZone } from "../base/words.js";
import { term } from "../pages/round-parts.js";
import { acting, confirmFirst, openDialog, toast } from "../ui/dialog.js";
import { unsavedChanges } from "../ui/editing.js";
import { checkbox, choice, field, onlyIf, row, spanField, suggesting, valuesOf } from "../ui/fields.js";
import { live } from "../ui/live.js";
import { button, card, list, muted } from "../ui/parts.js";
import { Table } from "../ui/table.js";
import { warningsNotice } from "../ui/upload.js";

const REFRESH_MS = 15_000;
const TYPING_MS = 250;
const FIRST_SCHEDULE = { cron: "0 9 * * 1-5", bidding_seconds: 3600, lease_delay_seconds: 0, lease_seconds: 86_400 };
const DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const REPEATS = [
  ["week", "On days of the week"],
  ["month", "Once a month"],
  ["often", "Several times a day"],
  ["cron", "By a cron line"],
];
const INTERVALS = [
  ...[5, 10, 15, 30].map((minutes) => [`*/${minutes} * * * *`, `${minutes} minutes`]),
  ["0 * * * *", "hour"],
  ...[2, 3, 4, 6, 12].map((hours) => [`0 */${hours} * * *`, `${hours} hours`]),
];
// Not the 29th to the 31st, which some months lack.
const DATES = [...Array.from({ length: 28 }, (_, day) => [`${day + 1}`, `${day + 1}`]), ["L", "The last"]];

function readCron(cron, timezone) {
  return get(withQuery("/v1/console/cron-reading", { cron, timezone }));
}

function inWords(words, zone, { bidding_seconds: bidding, lease_delay_seconds: delay, lease_seconds: lease }) {
  const start = delay ? `${duration(delay)} after the close` : "at the close";
  const leases = lease ? `Leases start ${start}, and last ${duration(lease)}.` : "The rounds bind nobody.";
  return `${words}, ${zone} time. Bidding lasts ${duration(bidding)}. ${leases}`;
}

export function scheduleCard(signal, region, refresh) {
  const url = path`/v1/regions/${region.id}/schedule`;
  const columns = [
    { title: "Opens", cell: (one) => time(one.opens_at) },
    { title: "Closes", cell: (one) => time(one.closes_at) },
    { title: "Lease term", cell: (one) => term(one.lease_starts_at, one.lease_ends_at) || muted("None") },
  ];

  async function load() {
    const [found, { items }] = await Promise.all([get(`${url}?count=3`), get(`${url}/missed?limit=1`)]);
    return {
      ...found,
      missed: items[0],
      words: found.schedule && (await readCron(found.schedule.cron, found.timezone)).words,
    };
  }

  const draw = ({ words, timezone, schedule, paused, upcoming, missed }) => [
    h(
      "p",
      { class: "card-note" },
      paused && h("strong", null, "Paused. "),
      schedule ? inWords(words, timezone, schedule) : "None.",
    ),
    missed &&
      h(
        "p",
        { class: "card-note muted" },
        "An opening was last missed on ",
        time(missed.last_at),
        ", when no scheduler ran.",
      ),
    upcoming.length > 0 && h("p", { class: "card-note muted" }, `The dates below are in your time zone, ${timeZone()}.`),
    new Table({ label: "Next rounds", columns }, upcoming).element,
  ];
  const steer = acting(() => send("POST", `${url}/${region.paused ? "resume" : "pause"}`).then(refresh));
  const remove = () =>
    confirmFirst({
      title: "Remove the schedule?",
      text: "No more rounds open by themselves. Those that are open run on.",
      verb: "Remove the schedule",
      run: () => send("DELETE", url).then(refresh),
    });
  const controls = may("operate") && [
    button("Remove", remove, "small"),
    button(region.paused ? "Resume" : "Pause", steer, "small"),
    button("Change", () => editSchedule(region, refresh), "small"),
  ];
  return card("Schedule", controls, live(signal, load, draw, REFRESH_MS).element);
}

/** The choices that make this line. A line that they cannot make is kept as it is. */
function choicesFor(cron) {
  const usual = { repeat: "cron", at: "09:00", days: [1, 2, 3, 4, 5], date: "1" };
  if (INTERVALS.some(([line]) => line === cron)) return { ...usual, repeat: "often" };
  const [, minute, hour, date, days] = cron.match(/^(\d\d?) (\d\d?) (\S+) \* (\S+)$/) ?? [];
  const at = minute && `${hour.padStart(2, "0")}:${minute.padStart(2, "0")}`;
  if (days === "*" && DATES.some(([one]) => one === date)) return { ...usual, repeat: "month", at, date };
  const listed = { "*": "1,2,3,4,5,6,7", "1-5": "1,2,3,4,5" }[days] ?? days;
  if (date !== "*" || !/^[0-7](,[0-7])*$/.test(listed)) return usual;
  return { ...usual, repeat: "week", at, days: listed.split(",").map((day) => Number(day) || 7) };
}

function cronField(cron) {
  const start = choicesFor(cron);
  const repeat = choice("Rounds open", REPEATS, start.repeat);
  const at = field("Time of day", { type: "time", value: start.at, required: true });
  const days = DAYS.map((name, place) => checkbox(name, start.days.includes(place + 1)));
  const date = choice("Day of the month", DATES, start.date);
  const interval = choice("Every", INTERVALS, start.repeat === "often" ? cron : "0 * * * *");
  const line = field("Cron line", { value: cron, required: true }, "Minute, hour, day of month, month, day of week.");
  const when = (kinds, content) => onlyIf(repeat, () => kinds.includes(repeat.value), content);
  const week = h(
    "fieldset",
    { class: "days" },
    h("legend", null, "Days"),
    days.map((day) => day.element),
  );
  const beside = [when(["week", "month"], at.element), when(["often"], interval.element), when(["cron"], line.element)];
  return {
    element: [
      h("div", { class: "field-row" }, repeat.element, beside),
      when(["week"], week),
      when(["month"], date.element),
    ],
    get value() {
      if (repeat.value === "often") return interval.value;
      if (repeat.value === "cron" && line.value) return line.value;
      if (repeat.value === "cron" || !at.value) throw new Error("Say when the rounds open.");
      const clock = at.value.split(":").map(Number).reverse().join(" ");
      if (repeat.value === "month") return `${clock} ${date.value} * *`;
      const chosen = days.flatMap((day, place) => (day.value ? [place + 1] : []));
      if (!chosen.length) throw new Error("Choose at least one day.");
      return `${clock} * * ${{ "1,2,3,4,5,6,7": "*", "1,2,3,4,5": "1-5" }[chosen.join()] ?? chosen}`;
    },
  };
}

export function editSchedule(region, refresh) {
  const start = region.schedule ?? FIRST_SCHEDULE;
  const zone = region.schedule || region.timezone !== "UTC" ? region.timezone : timeZone();
  const fields = {
    cron: cronField(start.cron),
    timezone: suggesting(field("Time zone", { value: zone, required: true }), [
      "UTC",
      ...Intl.supportedValuesOf("timeZone"),
    ]),
    bidding_seconds: spanField("Bidding lasts", start.bidding_seconds),
  };
  const lease = {
    lease_delay_seconds: spanField("From close to lease", start.lease_delay_seconds),
    lease_seconds: spanField("Leases last", start.lease_seconds ?? FIRST_SCHEDULE.lease_seconds),
  };
  const binds = checkbox("Grant leases. Without a lease term, the rounds bind nobody.", Boolean(start.lease_seconds));
  const plan = () => ({ ...valuesOf(fields), ...(binds.value && valuesOf(lease)) });
  const preview = h("div", { class: "preview", role: "status" });
  let timer;

  async function showPreview() {
    const mine = timer;
    let content;
    try {
      const now = plan();
      const { words, openings } = await readCron(now.cron, now.timezone);
      content = [
        h("p", null, inWords(words, now.timezone, now)),
        muted(`The next, in ${timeZone()} time:`),
        list(openings.map(time)),
      ];
    } catch (error) {
      content = error.message;
    }
    if (mine === timer) fill(preview, content);
  }

  function oninput() {
    clearTimeout(timer);
    timer = setTimeout(showPreview, TYPING_MS);
  }

  const url = path`/v1/regions/${region.id}/schedule`;
  const flattened = ({ schedule, timezone }) => ({ ...schedule, timezone });
  const term = (name) => ({
    get value() {
      return plan()[name] ?? (name === "lease_seconds" ? null : 0);
    },
  });
  let stored = flattened(region);
  const reload = async () => (stored = flattened(await get(url)));
  const changes = unsavedChanges({ ...fields, lease_delay_seconds: term("lease_delay_seconds"), lease_seconds: term("lease_seconds") }, stored, reload);

  async function submit() {
    const mine = await changes();
    // Where the form was left alone, the schedule stays as it now is.
    const { warnings } = await send("PUT", url, { ...plan(), ...(region.schedule && stored.cron && stored), ...mine }, { isBulk: true });
    refresh();
    const lacks = ["site", "channel"].filter((thing) => !region[`${thing}_count`]);
    const all = [
      ...lacks.map((thing) => `The region has no ${thing}, so its rounds can trade nothing.`),
      ...(warnings ?? []),
    ];
    return all.length > 0
      ? { title: "The schedule is saved", content: warningsNotice(all) }
      : toast("The schedule is saved.");
  }

  const parts = [fields.cron.element, row(fields.timezone, fields.bidding_seconds), binds.element];
  const content = h(
    "div",
    { class: "group", oninput },
    parts,
    onlyIf(binds, () => binds.value, row(...Object.values(lease))),
    preview,
  );
  openDialog({ title: `Schedule of ${region.id}`, content, verb: "Save", submit });
  showPreview();
}
