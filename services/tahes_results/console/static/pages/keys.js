// The keys and invitations of a participant, or with no owner those of the operator's staff.
import { getAll, path, send } from "../base/api.js";
import { time } from "../base/clock.js";
import { h, named } from "../base/dom.js";
import { keep, session } from "../base/session.js";
import { count, number, some } from "../base/words.js";
import { confirmFirst, openDialog, secretStep, toast } from "../ui/dialog.js";
import { explainedChoice, field, valuesOf } from "../ui/fields.js";
import { liveTable } from "../ui/live.js";
import { actions, badge, button, card, empty, list, muted, notice, pageHead, rowButton } from "../ui/parts.js";
import { Table } from "../ui/table.js";
import { inviteeField, inviteOne } from "./invitations.js";
import { roundLink } from "./round-parts.js";

const PARTICIPANT_ROLES = [
  ["admin", "Admin", "Does everything, and manages keys and webhooks."],
  ["trader", "Trader", "Bids, asks and reads."],
  ["viewer", "Viewer", "Only reads."],
];
const STAFF_ROLES = [
  ["admin", "Admin", "Does everything that you can."],
  ["auditor", "Auditor", "Reads, audit bundles included, which hold every bid and ask."],
  ["viewer", "Viewer", "Reads, but no audit bundle."],
];
const STATES = {
  active: ["good", "Active"],
  invited: ["open", "Invited"],
  expired: ["off", "Expired"],
  replaced: ["off", "Replaced"],
  revoked: ["off", "Revoked"],
};

export function keysPage(signal) {
  const below = "Give each person and program a key of its own, so that you can tell who did what.";
  return [
    pageHead({ title: session.isOperator ? "Staff keys" : "Keys", below }),
    keysCard(signal, session.identity.id),
  ];
}

export function keysCard(signal, owner, onChange = () => {}) {
  const url = owner ? path`/v1/participants/${owner}/keys` : "/v1/operator/keys";
  let keys = [];
  const load = async () => (keys = (await getAll(`${url}?all=true`)).sort((a, b) => +isLive(b) - +isLive(a)));
  const refresh = () => Promise.all([rows.refresh(), onChange()]);
  const controls = (key) =>
    actions(
      owner && key.state === "active" && rowButton("Replace", key.name, () => replace(url, key, refresh)),
      rowButton(key.state === "active" ? "Revoke" : "Take back", key.name, () => revoke(url, key, keys, refresh)),
    );
  const columns = [
    {
      title: "Held by",
      value: (key) => key.name,
      cell: (key) => [named(key.name), isOwn(key) && muted(" (this key)")],
    },
    { title: "Role", value: (key) => key.role },
    { title: "State", value: (key) => key.state, cell: state },
    { title: "Made", value: (key) => key.created_at, cell: (key) => [time(key.created_at), maker(key)] },
    { title: "", cell: (key) => isLive(key) && controls(key) },
  ];
  const whenEmpty = owner
    ? empty("No keys yet", "Invite somebody, who then gets a key that you never see.")
    : empty("No staff keys yet", "The key in the services' settings is an admin's, and is not listed.");
  const table = new Table({ label: "Keys", columns, whenEmpty, search: (key) => [key.name, key.role, key.state] });
  const rows = liveTable(signal, load, table);

  function ask(title, verb, make, more = {}) {
    const roles = owner ? PARTICIPANT_ROLES : STAFF_ROLES;
    const isFirst = owner && !keys.some((key) => key.state === "active");
    const fields = {
      name: field("Who will hold it", { required: true }, "A person or a program."),
      role: explainedChoice("Role", roles, isFirst ? "admin" : roles[owner ? 1 : 2][0]),
      ...more,
    };
    const submit = () => make(valuesOf(fields)).finally(refresh);
    openDialog({ title, content: Object.values(fields).map((one) => one.element), verb, submit });
  }

  const inviting = session.settings.sends_mail ? "Invite" : "Make the link";
  const invite = () => ask("Invite somebody", inviting, (plan) => inviteOne(owner, plan), { email: inviteeField() });
  const makeKey = () => ask("Make a key", "Make the key", async (plan) => keyStep(await send("POST", url, plan)));
  const adding = [
    button("Make a key", makeKey, "small"),
    owner && button("Invite somebody", invite, "small primary"),
  ];
  return card(owner ? "Keys and invitations" : "Keys", adding, rows.element);
}

function isLive({ state }) {
  return state === "active" || state === "invited";
}

function isOwn(key) {
  return key.id === session.identity.key;
}

function state(key) {
  const [tone, words] = STATES[key.state];
  const at = key.state === "active" ? null : (key.revoked_at ?? key.replaced_at ?? key.expires_at);
  return [badge(tone, words), at && h("small", null, key.state === "invited" && "Until ", time(at))];
}

/** The key in the services' settings goes by the name of its setting. */
export function keyName(name) {
  return name === "TAHES_OPERATOR_KEY" ? "Operator's main key" : name;
}

function maker({ made_by: side, made_by_key_name: name, by_invitation: isInvited, participant }) {
  const who = side === "operator" && participant ? "the operator" : name;
  return who && h("small", null, isInvited ? "Invited by " : "By ", named(keyName(who)));
}

function keyStep(made) {
  return secretStep(["The key of ", named(made.name)], "It signs in here, and serves programs.", made.api_key);
}

function replace(url, key, refresh) {
  async function run() {
    const made = await send("POST", `${url}/${key.id}/rotate`);
    if (isOwn(key)) {
      keep("key", made.api_key);
      session.identity.key = made.id;
    }
    refresh();
    return keyStep(made);
  }
  const text = "It stops working at once. Its bids, asks and webhooks stay, so if it has leaked, revoke it instead.";
  confirmFirst({ title: ["Replace the key of ", named(key.name), "?"], text, verb: "Replace the key", run });
}

function revoke(url, key, keys, refresh) {
  const owner = key.participant;
  const others = keys.filter((one) => one !== key && one.state === "active");
  const isKey = key.state === "active";
  const isLast = isKey && owner && key.role === "admin" && !others.some((one) => one.role === "admin");
  const losses = owner ? "Its standing bids and asks are withdrawn, and its" : "Its";

  async function submit() {
    await send("DELETE", `${url}/${key.id}${isLast ? "?force=true" : ""}`);
    await refresh();
    if (isOwn(key)) return null;
    const entries = isKey && owner ? await getAll(path`/v1/participants/${owner}/entries-of-revoked-keys`) : [];
    const offspring = owner ? others.filter((one) => one.made_by_key === key.id) : await getAll(`${url}/${key.id}/keys-made`);
    if (entries.length || offspring.length) return leftToJudge(entries, offspring);
    return toast(isKey ? "The key is revoked." : "The invitation is taken back.");
  }

  openDialog({
    title: [isKey ? "Revoke the key of " : "Take back the invitation of ", named(key.name), "?"],
    content: [
      h(
        "p",
        null,
        isKey ? `It stops working at once. ${losses} webhooks and invitations end.` : "Its link stops working.",
      ),
      isLast && notice("note", "This is the last admin key. Only the operator can then invite another admin."),
      isOwn(key) && notice("note", "You signed in with this key, and will be signed out."),
    ],
    verb: isKey ? "Revoke the key" : "Take it back",
    leave: "Go back",
    isDangerous: true,
    submit,
  });
}

function whose({ participant: id }) {
  return id && session.isOperator && [", of ", h("a", { href: path`#/participants/${id}` }, named(id))];
}

function leftToJudge(entries, offspring) {
  const inRound = ([id, all]) => [
    roundLink(id),
    `: ${number(all.length)}, for `,
    named(some(all.map((one) => one.id))),
  ];
  const content = [
    entries.length > 0 && [
      h(
        "p",
        null,
        "Bids and asks that revoked keys made in open rounds still count. Replace or withdraw any that are wrong.",
      ),
      list([...Map.groupBy(entries, (entry) => entry.round)].map(inRound)),
    ],
    offspring.length > 0 && [
      h("p", null, `It made ${count(offspring.length, "key")} still in use. Revoke any that you do not know.`),
      list(offspring.map((one) => [named(one.name), whose(one)])),
    ],
  ];
  return { title: "The key is revoked", content };
}
