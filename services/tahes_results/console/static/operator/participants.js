// The buyers and sellers, and their keys.
import { getAll, path, send } from "../base/api.js";
import { time } from "../base/clock.js";
import { named } from "../base/dom.js";
import { confirmFirst, openDialog, secretStep } from "../ui/dialog.js";
import { field } from "../ui/fields.js";
import { liveTable } from "../ui/live.js";
import { actions, badge, button, card, empty, icon, pageHead, rowButton } from "../ui/parts.js";
import { Table } from "../ui/table.js";

export function participantsPage(signal) {
  const columns = [
    { title: "Participant", value: ({ id }) => id, cell: ({ id }) => named(id) },
    { title: "Added", value: (one) => Date.parse(one.created_at), cell: (one) => time(one.created_at) },
    { title: "Access", value: (one) => access(one)[1], cell: (one) => badge(...access(one)) },
    { title: "", cell: (one) => !one.retired_at && keyControls(one, rows.refresh) },
  ];
  const whenEmpty = empty("No participants yet", "Add each buyer and seller, and give it its key.");
  const table = new Table({ label: "Participants", columns, whenEmpty, search: (one) => [one.id, access(one)[1]] });
  const rows = liveTable(signal, () => getAll("/v1/participants"), table);
  const controls = button([icon("plus"), "Add a participant"], () => addParticipant(rows.refresh), "primary");
  return [pageHead({ title: "Participants", controls }), card("Buyers and sellers", null, rows.element)];
}

function access({ retired_at: retiredAt, suspended_at: suspendedAt, has_key: hasKey }) {
  if (retiredAt) return ["off", "Retired"];
  if (suspendedAt) return ["off", "Suspended"];
  return hasKey ? ["good", "Has a key"] : ["off", "No key"];
}

async function issueKey(url, body, refresh) {
  const { id, api_key: key } = await send("POST", url, body);
  refresh();
  return secretStep(["The key of ", named(id)], "Give it to the participant, who signs in and bids with it.", key);
}

function addParticipant(refresh) {
  const id = field("Name", { required: true }, "Files of sites and channels name their buyer or seller by it.");
  const submit = () => issueKey("/v1/participants", { id: id.value }, refresh);
  openDialog({ title: "Add a participant", content: id.element, verb: "Add", submit });
}

function keyControls({ id, has_key: hasKey }, refresh) {
  const url = path`/v1/participants/${id}/key`;
  const run = () => issueKey(url, null, refresh);
  const title = ["Make a key for ", named(id), "?"];
  const replace = () =>
    confirmFirst({ title, text: "Its present key stops working at once.", verb: "Make a new key", run });
  const makeFirst = () => openDialog({ title, verb: "Make a key", submit: run });
  const revoke = () =>
    confirmFirst({
      title: ["Revoke the key of ", named(id), "?"],
      text: "All its keys stop working, its webhooks are disabled, and its standing bids and asks are withdrawn. Those in open rounds stay in force.",
      verb: "Revoke the key",
      run: () => send("DELETE", url).then(refresh),
    });
  return actions(hasKey && rowButton("Revoke key", id, revoke), rowButton("New key", id, hasKey ? replace : makeFirst));
}
