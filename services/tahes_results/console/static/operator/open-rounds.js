// An open round keeps the sites, channels and rules that it began with, so each edit says which it does not reach.
import { path, send } from "../base/api.js";
import { fill, h } from "../base/dom.js";
import { roundLink } from "../pages/round-parts.js";
import { acting, toast } from "../ui/dialog.js";
import { badge, notice, rowButton } from "../ui/parts.js";
import { warningsNotice } from "../ui/upload.js";

export const TAKING_OUT = "Its bid or ask is withdrawn, and no other is accepted in that round. This cannot be undone.";

export function takeOut(round, table, id) {
  return send("DELETE", path`/v1/rounds/${round}/${table}/${id}`);
}

/** With `row`, which is `{table, id}`, each round has a button that takes that site or channel out of it. */
export function openRoundsNotice(ids, row = null) {
  function line(round) {
    const item = h("li");
    const remove = acting(async () => {
      await takeOut(round, row.table, row.id);
      fill(item, roundLink(round), badge("good", "Taken out"));
    });
    return fill(item, roundLink(round), row && rowButton("Take it out", round, remove));
  }
  const remedy = row
    ? `You can take the ${row.table.slice(0, -1)} out of one. ${TAKING_OUT}`
    : "On a round's page you can take a site or channel out of it.";
  return (
    ids?.length > 0 &&
    notice(
      "note",
      h("strong", null, "This does not reach the open rounds"),
      h("ul", { class: "lines" }, ids.map(line)),
      h("p", null, `They keep what they began with. ${remedy}`),
    )
  );
}

/** What a dialog does with the reply to an edit: it shows any warnings and open rounds, or else it closes. */
export function afterEdit(title, { open_rounds: ids = [], warnings = [] }, row = null) {
  if (!ids.length && !warnings.length) return toast(`${title}.`);
  return { title, content: [warningsNotice(warnings), openRoundsNotice(ids, row)] };
}
