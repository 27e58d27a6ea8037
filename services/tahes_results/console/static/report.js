// The offline report. Its data is in the page.
import { download, h } from "./base/dom.js";
import { timeZone } from "./base/words.js";
import { roundView } from "./round/view.js";
import { brand, button, icon, pageHead } from "./ui/parts.js";

const textOf = (id) => document.getElementById(id).textContent;
const view = JSON.parse(textOf("view"));
const rivals = new Map(JSON.parse(textOf("rivals")));
const round = JSON.parse(textOf("round"));

// The file is kept, and read in other years and places.
function timesOf({ closed_at: closed, lease_starts_at: starts, lease_ends_at: ends }) {
  const format = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "short" });
  const at = (time) => format.format(new Date(time));
  const term = ends ? `Leases run from ${at(starts)} to ${at(ends)}` : "No lease term";
  return [`Closed ${at(closed)}`, term, `Times are in ${timeZone()}`];
}

function saveTable() {
  download(
    "outcome.csv",
    Uint8Array.from(atob(textOf("csv")), (byte) => byte.charCodeAt(0)),
    "text/csv",
  );
}

const head = pageHead({
  above: round && `Round ${round.id}`,
  title: `${view.surplus === null ? "Your result" : "Outcome"}${round ? ` in ${round.region}` : ""}`,
  below: [`Cleared by the ${view.mechanism} mechanism`, ...(round ? timesOf(round) : [])].join(" · "),
  controls: button([icon("download"), "CSV"], saveTable),
});
document.body.append(
  h("header", { class: "top" }, h("div", null, h("span", { class: "brand" }, brand()))),
  h("main", { class: "stack" }, head, roundView(view, { loadRivals: (channel) => rivals.get(channel), terms: round ?? {} })),
);
