// An open round as a participant sees it: its sites and channels, and whether each takes part.
import { getAll, path } from "../base/api.js";
import { time } from "../base/clock.js";
import { h, named } from "../base/dom.js";
import { session } from "../base/session.js";
import { band, number } from "../base/words.js";
import { canUseColumn, channelColumns, loadInOrder, siteColumn, siteWords } from "../pages/catalog.js";
import { live } from "../ui/live.js";
import { actions, badge, button, card, empty, icon, muted, rowButton } from "../ui/parts.js";
import { Table } from "../ui/table.js";
import { uploadAsks, uploadBids } from "./entry-files.js";
import { askForm, bidForm, withdraw } from "./entry-forms.js";

const REFRESH_MS = 15_000;

export function desk(round, signal) {
  const url = path`/v1/rounds/${round.id}`;

  function draw([sites, channels]) {
    const own = channels.filter(({ seller }) => seller === session.identity.id);
    const offer = new Table(
      {
        label: "Channels",
        columns: channelColumns(channels, round.currency),
        search: ({ id, seller }) => [id, seller],
        whenEmpty: empty("No channels"),
      },
      channels,
    );
    if (!sites.length && !own.length) {
      const why = "It fixed its sites and channels when it opened, and none of them is yours.";
      return h("div", { class: "card" }, empty("You cannot take part in this round", why));
    }
    return [
      sites.length > 0 && entryCard(round, signal, bidSide(round, sites, channels)),
      own.length > 0 && entryCard(round, signal, askSide(round, own)),
      sites.length > 0 && card("Channels in this round", null, offer.element),
    ];
  }

  return live(signal, () => Promise.all([loadInOrder(`${url}/availability`), loadInOrder(`${url}/channels`)]), draw)
    .element;
}

function bidSide(round, sites, channels) {
  return {
    kind: "bid",
    things: "sites",
    verb: "Bid",
    rows: sites,
    idOf: (site) => site.site,
    columns: [siteColumn(), canUseColumn()],
    search: siteWords,
    enter: (site, done) => bidForm(round, site, channels, done),
    upload: (done) => uploadBids(round, sites, done),
  };
}

function askSide(round, channels) {
  return {
    kind: "ask",
    things: "channels",
    verb: "Ask",
    rows: channels,
    idOf: (channel) => channel.id,
    columns: [
      { title: "Channel", value: ({ id }) => id, cell: ({ id }) => named(id) },
      channels.some(band) && { title: "Band", cell: band },
    ],
    search: ({ id }) => [id],
    enter: (channel, done) => askForm(round, channel, done),
    upload: (done) => uploadAsks(round, done),
  };
}

function entryCard(round, signal, { kind, things, verb, rows, idOf, columns, search, enter, upload }) {
  let entries = new Map();
  const entryOf = (row) => entries.get(idOf(row));
  const refresh = () => inForce.refresh();
  const state = (row) => {
    const entry = entryOf(row);
    if (!entry) return muted(`No ${kind}`);
    return h(
      "span",
      { class: "beside" },
      badge("good", entry.standing ? `Standing ${kind}` : "Sealed"),
      muted(time(entry.accepted_at)),
    );
  };
  const controls = (row) =>
    actions(
      entryOf(row) && rowButton("Withdraw", idOf(row), () => withdraw(round, kind, idOf(row), refresh)),
      rowButton(entryOf(row) ? "Replace" : verb, idOf(row), () => enter(row, refresh)),
    );
  const table = new Table({
    label: `Your ${things}`,
    columns: [
      ...columns,
      { title: `Your ${kind}`, value: (row) => !entryOf(row), cell: state },
      { title: "", cell: controls },
    ],
    filters: [
      ["All", () => true],
      ["Taking part", entryOf],
      [`No ${kind} yet`, (row) => !entryOf(row)],
    ],
    search,
    pageSize: 10,
  });
  const total = muted();

  function draw(found) {
    entries = new Map(found.map((entry) => [entry.id, entry]));
    total.textContent = `${number(found.length)} of ${number(rows.length)} taking part`;
    table.show(rows);
    return table.element;
  }

  const inForce = live(signal, () => getAll(path`/v1/rounds/${round.id}/${kind}s`), draw, REFRESH_MS);
  return card(
    `Your ${things}`,
    [total, button([icon("upload"), `Upload ${kind}s`], () => upload(refresh), "small")],
    inForce.element,
  );
}
