// The operator approves or refuses proposals, and trusts participants.
import { get, getAll, path, send } from "../base/api.js";
import { fill, h, named } from "../base/dom.js";
import { may } from "../base/session.js";
import { number as inDigits } from "../base/words.js";
import { reworded } from "../base/wording.js";
import { owner } from "../operator/catalog-fields.js";
import { changeMap, changePreview, changeTable } from "../operator/change-preview.js";
import { openRoundsNotice } from "../operator/open-rounds.js";
import { participantLink } from "../operator/turnout.js";
import { confirmStep, openDialog, toast } from "../ui/dialog.js";
import { KINDS, formOf, unsavedChanges } from "../ui/editing.js";
import { reasonField, valuesOf } from "../ui/fields.js";
import { liveTable } from "../ui/live.js";
import { actions, button, card, empty, problem, rowButton } from "../ui/parts.js";
import { Table } from "../ui/table.js";
import { warningsNotice } from "../ui/upload.js";
import { aboutProposal, proposalTable, proposalUrl } from "./list.js";

const REFRESH_MS = 5000;
const MOST_DECIDED = 200;
const MOST_SITES_SHOWN = 2000;
const MOST_AROUND = 200;
const FIRST_LIMITS = { max_eirp_dbm: 30, max_height_m: 6, max_sites: 50 };
const { number } = KINDS;
const LIMITS = [
  { max_eirp_dbm: number("30 dBm is 1 W.", { required: true }), max_height_m: number(null, { required: true, min: 0 }) },
  { max_sites: number("In this region, with those that it has.", { required: true, min: 1, step: 1 }) },
];

export function proposalsCard(signal, onChange) {
  const refresh = () => Promise.all([rows.refresh(), onChange()]);
  const whenEmpty = empty("No proposals", "Participants propose their own sites and channels on a region's page.");
  const table = proposalTable({ refresh, review: (one) => review(one, signal, refresh), whenEmpty });

  async function load() {
    const [waiting, latest] = await Promise.all([getAll("/v1/proposals?state=waiting"), getAll("/v1/proposals", MOST_DECIDED)]);
    const decided = latest.filter((one) => one.state !== "waiting");
    // The one that has waited longest comes first.
    return [...waiting.reverse().filter(({ id }) => !decided.some((one) => one.id === id)), ...decided];
  }

  const rows = liveTable(signal, load, table, REFRESH_MS);
  return card("Proposed sites and channels", null, rows.element);
}

/** The region's sites that lie nearest to the proposed ones, to give the map its bearings. */
function sitesAround(rows, sites) {
  const centre = rows.map((row) => row.after ?? row.before).find((facts) => facts.lat != null);
  const away = ({ lat, lon }) => (centre ? Math.hypot(lat - centre.lat, lon - centre.lon) : 0);
  return sites.filter((site) => site.lat != null).sort((one, other) => away(one) - away(other)).slice(0, MOST_AROUND);
}

async function review(summary, signal, refresh) {
  const [url, regionUrl] = [proposalUrl(summary), path`/v1/regions/${summary.region}`];
  const [proposal, region, sites, channels] = await Promise.all([
    get(url),
    get(regionUrl, { isBulk: true }),
    getAll(`${regionUrl}/sites`, MOST_SITES_SHOWN),
    getAll(`${regionUrl}/channels`),
  ]);
  const shown = h("div", { class: "changes" });
  let preview;

  async function look() {
    const found = await get(`${url}/review`, { isBulk: true }).catch((error) => {
      if (error.code !== "region_retired") throw error;
      return { problems: [{ place: "", cause: error.message }] };
    });
    ({ preview } = found);
    if (!preview) {
      const why = h("p", null, "So it cannot be approved as it stands.");
      return fill(shown, problem(reworded({ errors: found.problems }), why), changeTable(proposal.rows));
    }
    const map = changeMap(preview.rows, { signal, zones: region.exclusions, channels, sites: sitesAround(preview.rows, sites) });
    return fill(shown, changePreview(preview, warningsNotice(found.warnings), map), openRoundsNotice(found.open_rounds));
  }

  async function approve() {
    try {
      await send("POST", `${url}/approve`, { expected_preview: preview?.digest ?? "none" }, { isBulk: true });
    } catch (error) {
      if (error.code === "changed_meanwhile") await look();
      throw error;
    } finally {
      refresh();
    }
    toast("The proposal is approved.");
  }

  await look();
  const title = ["The proposal of ", named(proposal.participant), ` in ${proposal.region}`];
  const reason = reasonField("The participant is told it.");
  const refusing = {
    title,
    content: [shown, reason.element],
    verb: "Refuse",
    isDangerous: true,
    submit: async () => {
      await send("POST", `${url}/refuse`, { reason: reason.value }).finally(refresh);
      toast("The proposal is refused.");
    },
  };
  const reading = { title, content: [aboutProposal(proposal), shown], leave: "Close" };
  if (!may("operate")) return openDialog(reading);
  return openDialog(preview ? { ...reading, verb: "Approve", submit: approve, aside: ["Refuse…", refusing] } : refusing);
}

export function trustCard(signal, region) {
  const url = path`/v1/regions/${region.id}/trusted`;

  function ask(trust) {
    const rows = [{ participant: !trust && owner(null) }, ...LIMITS];
    const { content, fields } = formOf(rows, trust ?? FIRST_LIMITS);
    const reload = async () => (await getAll(url)).find((one) => one.participant === trust.participant) ?? {};
    const changes = trust && unsavedChanges(fields, trust, reload);

    async function submit() {
      const [mine, now] = trust ? [await changes(), await reload()] : [{}, {}];
      const { participant, max_eirp_dbm, max_height_m, max_sites } = { ...trust, ...valuesOf(fields), ...now, ...mine };
      await send("PUT", url + path`/${participant}`, { max_eirp_dbm, max_height_m, max_sites });
      await list.refresh();
    }

    const about = h("p", null, "Its new sites are approved at once if they are within these limits. A move, a channel and any other change still wait for you.");
    const ending = trust && confirmStep({
      title: ["Stop trusting ", named(trust.participant), "?"],
      text: "Its later proposals wait for you. Its sites stay.",
      verb: "Stop trusting",
      run: () => send("DELETE", url + path`/${trust.participant}`).then(list.refresh),
    });
    const title = trust ? ["The limits of ", named(trust.participant)] : "Trust a participant";
    openDialog({ title, content: [about, content], verb: "Save", submit, aside: trust && ["Stop trusting…", ending] });
  }

  const mayEdit = may("operate") && !region.retired_at;
  const columns = [
    { title: "Participant", value: (one) => one.participant, cell: (one) => participantLink(one.participant) },
    { title: "Up to", cell: (one) => `${one.max_eirp_dbm} dBm, ${one.max_height_m} m high, ${inDigits(one.max_sites)} sites` },
    mayEdit && { title: "", cell: (one) => actions(rowButton("Limits", one.participant, () => ask(one))) },
  ];
  const whenEmpty = h("p", { class: "card-note muted" }, "Nobody. Every site that a participant proposes waits in your inbox.");
  const list = liveTable(signal, () => getAll(url), new Table({ label: "Trusted", columns, whenEmpty, pageSize: 5, search: (one) => [one.participant] }));
  return card("Trusted participants", mayEdit && button("Trust a participant", () => ask(null), "small"), list.element);
}
