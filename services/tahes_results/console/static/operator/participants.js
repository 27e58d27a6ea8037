// The buyers and sellers, and who of them can sign in.
import { getAll, send, withQuery } from "../base/api.js";
import { time } from "../base/clock.js";
import { h, named } from "../base/dom.js";
import { may } from "../base/session.js";
import { count, some } from "../base/words.js";
import { invitationsStep, invite, inviteeField, inviteOne } from "../pages/invitations.js";
import { openDialog } from "../ui/dialog.js";
import { field } from "../ui/fields.js";
import { liveTable } from "../ui/live.js";
import { badge, button, card, empty, icon, notice, pageHead } from "../ui/parts.js";
import { Table } from "../ui/table.js";
import { participantLink } from "./turnout.js";

export function participantsPage(signal) {
  const columns = [
    { title: "Participant", value: ({ id }) => id, cell: ({ id }) => participantLink(id) },
    { title: "Added", value: (one) => Date.parse(one.created_at), cell: (one) => time(one.created_at) },
    { title: "Access", value: (one) => access(one)[1], cell: (one) => badge(...access(one)) },
  ];
  const whenEmpty = empty(
    "No participants yet",
    "Add a buyer or a seller here, or upload sites and channels that name them.",
  );
  const table = new Table({ label: "Participants", columns, whenEmpty, search: (one) => [one.id, access(one)[1]] });
  let uninvited = [];
  const inviteRest = button("Invite those with no key", () => inviteAll(uninvited, rows.refresh), "", { hidden: true });

  async function load() {
    const [all, keyless] = await Promise.all([getAll("/v1/participants"), keylessIn(null)]);
    const invited = new Set(keyless.filter((one) => one.is_invited).map((one) => one.id));
    uninvited = keyless.filter((one) => !one.is_invited);
    inviteRest.hidden = !uninvited.length;
    for (const one of all) one.is_invited = invited.has(one.id);
    return all;
  }

  const rows = liveTable(signal, load, table);
  const add = button([icon("plus"), "Add a participant"], () => addParticipant(rows.refresh), "primary");
  const controls = may("operate") && [inviteRest, add];
  return [pageHead({ title: "Participants", controls }), card("Buyers and sellers", null, rows.element)];
}

export function access(one) {
  if (one.retired_at) return ["off", "Retired"];
  if (one.suspended_at) return ["bad", "Suspended"];
  if (one.has_key) return ["good", "Has a key"];
  return one.is_invited ? ["open", "Invited"] : ["off", "No key"];
}

export function keylessIn(region) {
  return getAll(withQuery("/v1/console/keyless", { region }));
}

function inviteAdmin(id) {
  return invite(id, { name: id, role: "admin" });
}

export function inviteAll(participants, refresh) {
  const ids = participants.map((one) => one.id);

  // After a failure the links already made are still shown, because they cannot be had again.
  async function submit() {
    const made = [];
    try {
      for (const id of ids) made.push(await inviteAdmin(id));
      return invitationsStep(made);
    } catch (error) {
      if (!made.length) throw error;
      const missing = count(ids.length - made.length, "participant");
      return invitationsStep(made, notice("bad", `${error.message} That leaves ${missing} to invite.`));
    } finally {
      refresh();
    }
  }

  const about =
    "Each gets a link that gives it an admin's key, which you never see. It can then invite its colleagues.";
  const content = [h("p", null, named(some(ids, 12))), h("p", { class: "muted" }, about)];
  openDialog({ title: `Invite ${count(ids.length, "participant")}`, content, verb: "Make the links", submit });
}

function addParticipant(refresh) {
  const id = field("Name", { required: true }, "Files of sites and channels name their buyer or seller by it.");
  const email = inviteeField();
  async function submit() {
    // If only the invitation failed, the next try goes on from there.
    if (!id.input.readOnly) await send("POST", "/v1/participants", { id: id.value, with_key: false });
    id.input.readOnly = true;
    return inviteOne(id.value, { name: id.value, role: "admin", email: email.value }).finally(refresh);
  }
  openDialog({ title: "Add a participant", content: [id.element, email.element], verb: "Add and invite", submit });
}
