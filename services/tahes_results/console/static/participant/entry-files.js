// Bids or asks from a file. They are shown as they were read before anything is entered.
import { path, save } from "../base/api.js";
import { h, named } from "../base/dom.js";
import { amount, amountOrder } from "../base/money.js";
import { count, some } from "../base/words.js";
import { acting } from "../ui/dialog.js";
import { button, empty } from "../ui/parts.js";
import { Table, moneyColumn } from "../ui/table.js";
import { askForFile, warningsNotice } from "../ui/upload.js";
import { acceptedStep, enter, leftOut } from "./entry-forms.js";

/** The address that reads a file also gives an empty one. */
function fileOptions(round, kind) {
  const url = path`/v1/console/rounds/${round.id}/files/${kind}`;
  const blank = button(
    "Download a table to fill in",
    acting(() => save(`${kind}.csv`, url)),
    "link",
  );
  return { title: `Upload ${kind}`, url, extra: h("p", null, blank) };
}

function preview(label, columns, rows) {
  const highest = rows.reduce((most, row) => (amountOrder(row.amount) > amountOrder(most) ? row.amount : most), "0");
  const table = new Table({ label, columns, pageSize: 5, whenEmpty: empty("No amounts") }, rows);
  return [h("p", null, `The highest amount is ${amount(highest)}.`), h("div", { class: "card" }, table.element)];
}

export function uploadBids(round, sites, done) {
  function review({ sites: read, warnings }) {
    // A row that was left empty must not replace a site's bid with zeros.
    const filled = Object.entries(read).filter(([, bids]) => Object.keys(bids).length);
    if (!filled.length) throw new Error("There are no bids in this file.");
    const rows = filled.flatMap(([site, bids]) =>
      Object.entries(bids).map(([channel, text]) => ({ site, channel, amount: text })),
    );
    const columns = [
      { title: "Site", cell: (row) => named(row.site) },
      { title: "Channel", cell: (row) => (row.channel === "*" ? "Any other" : named(row.channel)) },
      moneyColumn("Bid", "amount", round.currency),
    ];
    const what = `bids for ${count(filled.length, "site")}`;

    async function submit() {
      const receipt = await enter("POST", path`/v1/rounds/${round.id}/bids`, { sites: Object.fromEntries(filled) });
      done();
      return acceptedStep(`Your ${what}`, [receipt]);
    }

    const entered = new Set(filled.map(([id]) => id));
    const warned = sites.filter((site) => site.warnings && entered.has(site.site));
    const notes = [...new Set(warned.flatMap((site) => site.warnings))].map((warning) => [
      named(some(warned.filter((site) => site.warnings.includes(warning)).map((site) => site.site))),
      `: ${warning}`,
    ]);
    notes.push(...leftOut(sites, filled));
    const about = h(
      "p",
      { class: "muted" },
      "Each replaces that site's earlier bid. Your other sites stay as they are.",
    );
    return {
      title: `Place ${what}?`,
      content: [about, warningsNotice([...warnings, ...notes]), preview("Bids", columns, rows)],
      verb: "Place the bids",
      submit,
    };
  }

  askForFile({
    ...fileOptions(round, "bids"),
    hint: "CSV or Excel, with the columns site, channel and bid, or site and one for each channel. * stands for any other channel.",
    review,
  });
}

export function uploadAsks(round, done) {
  function review({ channels: read, warnings }) {
    const rows = Object.entries(read).map(([channel, text]) => ({ channel, amount: text }));
    if (!rows.length) throw new Error("There are no asks in this file.");
    const columns = [
      { title: "Channel", cell: (row) => named(row.channel) },
      moneyColumn("Ask", "amount", round.currency),
    ];
    const receipts = [];

    // Each ask is a request of its own. After a failure, this goes on from the one that failed.
    async function submit() {
      try {
        for (const row of rows.slice(receipts.length)) {
          receipts.push(await enter("PUT", path`/v1/rounds/${round.id}/asks/${row.channel}`, { ask: row.amount }));
        }
      } catch (error) {
        throw new Error(`${receipts.length} of ${count(rows.length, "ask")} went in before this: ${error.message}`);
      } finally {
        done();
      }
      return acceptedStep(`Your ${count(rows.length, "ask")}`, receipts);
    }

    return {
      title: `Place ${count(rows.length, "ask")}?`,
      content: [warningsNotice(warnings), preview("Asks", columns, rows)],
      verb: "Place the asks",
      submit,
    };
  }

  askForFile({
    ...fileOptions(round, "asks"),
    hint: "CSV or Excel, with the columns id and ask. An empty ask offers nothing.",
    review,
  });
}
