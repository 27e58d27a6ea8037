// Who has bid or asked in a round, and who has not. No amount reaches the operator before the result.
import { get, getAll, path } from "../base/api.js";
import { h, named } from "../base/dom.js";
import { capitalised, number } from "../base/words.js";
import { becauseOf } from "../participant/left-out.js";
import { KINDS } from "../receipts/kinds.js";
import { live } from "../ui/live.js";
import { badge, card, empty, figures } from "../ui/parts.js";
import { Table } from "../ui/table.js";

const REFRESH_MS = 4000;
const STATES = [
  ["off", "None entered"],
  ["open", "In part"],
  ["good", "All entered"],
];

export function participantLink(id) {
  return h("a", { href: path`#/participants/${id}` }, named(id));
}

function progress(one) {
  const entered = one.sites_bidding + one.channels_offered;
  return entered && (entered < one.sites + one.channels ? 1 : 2);
}

function share(part, whole) {
  return whole > 0 && `${number(part)} of ${number(whole)}`;
}

function leftOutTable() {
  const columns = [
    { title: "Participant", value: (one) => one.participant, cell: (one) => participantLink(one.participant) },
    { title: "For", value: (one) => one.id, cell: (one) => [`${capitalised(KINDS[one.kind].subject)} `, named(one.id)] },
    { title: "Why", value: (one) => capitalised(becauseOf(one.cause)) },
  ];
  return new Table({ label: "Left out", columns, search: (one) => [one.participant, one.id], pageSize: 10 });
}

export function turnout(round, signal) {
  const shareColumn = (title, part, whole) => ({ title, style: "number", cell: (one) => share(one[part], one[whole]) });
  const table = new Table({
    label: "Turnout",
    columns: [
      { title: "Participant", value: (one) => one.participant, cell: (one) => participantLink(one.participant) },
      { title: "State", value: progress, cell: (one) => badge(...STATES[progress(one)]) },
      shareColumn("Sites with a bid", "sites_bidding", "sites"),
      shareColumn("Channels with an ask", "channels_offered", "channels"),
    ],
    search: (one) => [one.participant],
    filters: [["Everybody", () => true], ...STATES.map(([, words], at) => [words, (one) => progress(one) === at])],
    whenEmpty: empty("Nobody can take part", "The region had no site or channel when this round opened."),
  });
  const totals = h("div");
  const leftOut = leftOutTable();
  const leftOutCard = card("Left out", null, leftOut.element);
  const whole = h("div", { class: "stack" }, totals, card("Who has bid", null, table.element), leftOutCard);

  function draw([rows, absent]) {
    leftOut.show(absent);
    leftOutCard.hidden = !absent.length;
    const sum = (name) => number(rows.reduce((total, one) => total + one[name], 0));
    totals.replaceChildren(
      figures(
        ["Sites with a bid", sum("sites_bidding"), `of ${sum("sites")}`],
        ["Channels with an ask", sum("channels_offered"), `of ${sum("channels")}`],
        ["Nothing from", number(rows.filter((one) => !progress(one)).length), `of ${number(rows.length)}`],
        ["Amounts", "Sealed"],
      ),
    );
    table.show(rows.sort((one, other) => progress(one) - progress(other)));
    return whole;
  }

  const load = () =>
    Promise.all([getAll(path`/v1/rounds/${round.id}/turnout`), get(path`/v1/console/rounds/${round.id}/all-left-out`)]);
  return live(signal, load, draw, round.state === "open" && REFRESH_MS).element;
}
