// The first page: each region with its current, next and recent rounds. The operator also sees the system's health.
import { get, getAll } from "../base/api.js";
import { countdown, time } from "../base/clock.js";
import { fill, h } from "../base/dom.js";
import { may, session } from "../base/session.js";
import { count, number, timeZone } from "../base/words.js";
import { plain } from "../base/wording.js";
import { activityCard } from "../operator/activity.js";
import { firstSteps } from "../operator/first-steps.js";
import { addRegion } from "../operator/region-forms.js";
import { openRound } from "../operator/round-controls.js";
import { webhookHealth } from "../operator/webhook-health.js";
import { live } from "../ui/live.js";
import { actions, button, card, empty, figures, icon, muted, notice, pageHead, rowButton } from "../ui/parts.js";
import { Table } from "../ui/table.js";
import { isWorking, regionLink, roundLink, roundTable, stateBadge, stateLink, timing } from "./round-parts.js";

const REFRESH_MS = 3000;
const MOST_RECENT = 5;
const MOST_FAILURES = 3;

export function overviewPage(signal) {
  const { isOperator } = session;
  const [summary, table, latest] = [h("div", { class: "stack" }), regionTable(), roundTable(10)];
  const latestCard = Object.assign(card("Latest rounds", null, latest.element), { hidden: true });

  function draw({ regions, rounds, has_more_regions: isCut }) {
    const isNew = may("operate") && !rounds.length && !regions.some((region) => region.schedule);
    if (isNew) fill(summary, firstSteps(signal, regions[0], shown.refresh));
    else if (isOperator) fill(summary, failures(rounds), regions.length > 0 && totals(regions, rounds));
    regionCard.hidden = isNew && !regions.length;
    // Charts of nothing would only hide the first steps.
    if (isOperator && !isNew && !running.firstChild) fill(running, activityCard(signal), health());
    latest.show(rounds.toSorted(inOrderOf("opens_at")).reverse());
    latestCard.hidden = !rounds.length;
    table.show(Object.assign(withRounds(regions, rounds), { isCut }));
    return whole;
  }

  const shown = live(signal, () => get("/v1/console/overview"), draw, REFRESH_MS);
  const regionCard = card(isOperator ? "Regions" : "Your regions", null, table.element);
  const whole = h("div", { class: "stack" }, summary, regionCard);
  const running = h("div", { class: "stack" });
  const controls = may("operate") && button([icon("plus"), "Add a region"], addRegion);
  const health = () =>
    h("section", { class: "stack tight-stack" }, h("h2", null, "Webhook health"), webhookHealth(signal));
  return [
    pageHead({ title: "Overview", below: `Times are in ${timeZone()}.`, controls }),
    shown.element,
    isOperator ? [retiredRegions(signal), running] : [otherRegions(signal), latestCard],
  ];
}

/** Where a participant has nothing yet. */
function otherRegions(signal) {
  const load = async () => {
    const [all, { regions: own }] = await Promise.all([getAll("/v1/regions"), get("/v1/me")]);
    return all.filter(({ id }) => !own.includes(id));
  };
  const join = ({ id }) => h("a", { href: `#/regions/${id}`, class: "button small", "aria-label": `Add your sites: ${id}` }, "Add your sites");
  const columns = [
    { title: "Region", value: ({ id }) => id, cell: (region) => [regionLink(region.id), h("small", null, count(region.channel_count, "channel"))] },
    { title: "Next opens", cell: nextOpening },
    may("administer") && { title: "", cell: (region) => actions(join(region)) },
  ];
  const options = { label: "Other regions", columns, pageSize: 5, search: ({ id }) => [id] };
  return live(signal, load, (rows) => rows.length > 0 && card("Other regions", null, new Table(options, rows).element)).element;
}

function retiredRegions(signal) {
  const columns = [
    { title: "Region", value: ({ id }) => id, cell: ({ id }) => regionLink(id) },
    { title: "Retired", value: (region) => region.retired_at, cell: (region) => time(region.retired_at) },
  ];
  const options = { label: "Retired regions", columns, pageSize: 5, search: ({ id }) => [id] };
  const draw = (rows) => rows.length > 0 && card("Retired regions", null, new Table(options, rows).element);
  return live(signal, () => getAll("/v1/regions?retired=true"), draw).element;
}

function inOrderOf(field) {
  return (one, other) => Date.parse(one[field]) - Date.parse(other[field]);
}

function withRounds(regions, rounds) {
  const byRegion = Map.groupBy(rounds, (round) => round.region);
  return regions.map((region) => {
    const all = (byRegion.get(region.id) ?? []).sort(inOrderOf("opens_at"));
    const open = all.filter((round) => round.state === "open").sort(inOrderOf("closes_at"));
    const current = open[0] ?? all.find(isWorking) ?? all.at(-1);
    return { ...region, current, open, recent: all.filter((round) => round.state !== "open").slice(-MOST_RECENT) };
  });
}

function totals(regions, rounds) {
  return figures(
    ["Regions", number(regions.length)],
    ["Sites", number(regions.reduce((sum, region) => sum + region.site_count, 0))],
    ["Rounds open", number(rounds.filter((round) => round.state === "open").length)],
    ["Being cleared", number(rounds.filter(isWorking).length)],
  );
}

function failures(rounds) {
  const failed = rounds
    .filter((round) => round.state === "failed")
    .sort(inOrderOf("finished_at"))
    .reverse();
  const line = (round) => h("p", null, "The round ", roundLink(round.id), ` failed. ${plain(round.failure ?? "")}`);
  const more =
    failed.length > MOST_FAILURES && h("p", null, `So did ${count(failed.length - MOST_FAILURES, "other")}.`);
  return failed.length > 0 && notice("bad", failed.slice(0, MOST_FAILURES).map(line), more);
}

function regionTable() {
  const size = (region) => `${count(region.site_count, "site")} · ${count(region.channel_count, "channel")}`;
  const columns = [
    {
      title: "Region",
      value: ({ id }) => id,
      cell: (region) => [regionLink(region.id), h("small", null, region.retired_at ? "Retired, with an unfinished round" : size(region))],
    },
    { title: "Latest round", value: ({ current }) => current?.state, cell: latestRound },
    { title: "Next opens", value: (region) => Date.parse(region.next_opens_at) || null, cell: nextOpening },
    {
      title: "Recent rounds",
      cell: ({ recent }) => recent.length > 0 && h("div", { class: "recent" }, recent.map(stateLink)),
    },
    { title: "", cell: nextStep },
  ];
  const whenEmpty = session.isOperator
    ? empty("No regions yet", "An admin adds a region, uploads its channels and sites, and opens a round.")
    : empty("You have no sites or channels yet", "Choose a region below, and add them there.");
  return new Table({ label: "Regions", columns, whenEmpty, search: ({ id, current }) => [id, current?.state] });
}

function latestRound({ current, open }) {
  if (!current) return muted("None yet");
  const others = open.length > 1 && muted(`and ${number(open.length - 1)} more open`);
  return h("span", { class: "beside" }, stateBadge(current), roundLink(current.id, timing(current)), others);
}

function nextOpening({ next_opens_at: at, paused }) {
  return at && !paused ? countdown(at) : muted(paused ? "Schedule paused" : "No schedule");
}

function nextStep(region) {
  if (session.isOperator)
    return may("operate") && !region.retired_at && actions(rowButton("Open a round", region.id, () => openRound(region.id)));
  const [[round], verb] = [region.open, may("trade") ? "Take part" : "Look"];
  return (
    round &&
    actions(roundLink(round.id, verb, { class: "button small primary", "aria-label": `${verb}: ${region.id}` }))
  );
}
