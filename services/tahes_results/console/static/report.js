// The offline report. Its data is in the page.
import { download, h } from "./base/dom.js";
import { roundView } from "./round/view.js";
import { brand, button, icon, pageHead } from "./ui/parts.js";

const textOf = (id) => document.getElementById(id).textContent;
const view = JSON.parse(textOf("view"));
const rivals = new Map(JSON.parse(textOf("rivals")));

function saveTable() {
  download(
    "outcome.csv",
    Uint8Array.from(atob(textOf("csv")), (byte) => byte.charCodeAt(0)),
    "text/csv",
  );
}

const head = pageHead({
  title: view.surplus === null ? "Your result" : "Outcome",
  below: `Cleared by the ${view.mechanism} mechanism`,
  controls: button([icon("download"), "CSV"], saveTable),
});
document.body.append(
  h("header", { class: "top" }, h("div", null, h("span", { class: "brand" }, brand()))),
  h("main", { class: "stack" }, head, roundView(view, { loadRivals: (channel) => rivals.get(channel) })),
);
