// One participant: its standing, its accounts and its keys.
import { get, path, send } from "../base/api.js";
import { time } from "../base/clock.js";
import { fill, h, named } from "../base/dom.js";
import { may } from "../base/session.js";
import { detailsCard } from "../money/details.js";
import { doubtsNotice } from "../money/doubts.js";
import { recordPayment } from "../money/postings.js";
import { keysCard } from "../pages/keys.js";
import { accountView } from "../participant/account.js";
import { acting, confirmFirst, openDialog } from "../ui/dialog.js";
import { reasonField } from "../ui/fields.js";
import { live } from "../ui/live.js";
import { badge, button, notice, pageHead } from "../ui/parts.js";
import { setLimits } from "./accounts.js";
import { access } from "./participants.js";

const WITHDRAWN = "Its standing bids and asks are withdrawn, and so are those in open rounds. Its leases stand.";

export function participantPage(signal, id) {
  const [body, keys] = [h("div", { class: "stack" }), h("div")];
  const accountControls = (account) =>
    may("operate") && [
      button("Set limits", () => setLimits(account, accounts.refresh), "small"),
      button(
        "Record a payment",
        acting(() => recordPayment(account, accounts.refresh)),
        "small",
      ),
    ];
  let accounts;

  function draw(one) {
    if (!accounts) {
      accounts = accountView(signal, id, accountControls);
      const inDoubt = may("operate") && doubtsNotice(signal, accounts.refresh);
      fill(
        body,
        inDoubt,
        accounts.element,
        detailsCard(signal, id),
        may("operate") && fill(keys, keysCard(signal, id, head.refresh)),
      );
    }
    keys.hidden = Boolean(one.retired_at);
    return [
      pageHead({
        above: [h("a", { href: "#/participants" }, "Participants"), " / Participant"],
        title: named(id),
        beside: badge(...access(one)),
        below: ["Added ", time(one.created_at), one.retired_at && [" · Retired ", time(one.retired_at)]],
        controls: may("operate") && !one.retired_at && controls(one, head.refresh),
      }),
      one.suspended_at &&
        !one.retired_at &&
        notice("note", h("p", null, "Suspended ", time(one.suspended_at), ": ", named(one.suspension_reason))),
    ];
  }

  const head = live(signal, () => get(path`/v1/participants/${id}`), draw);
  return [head.element, body];
}

function controls({ id, suspended_at: suspendedAt }, refresh) {
  const url = path`/v1/participants/${id}`;
  const retire = () =>
    confirmFirst({
      title: ["Retire ", named(id), " for good?"],
      text: `All its keys stop working. ${WITHDRAWN} This cannot be undone: to stop it for a while, suspend it.`,
      verb: "Retire the participant",
      run: () => send("DELETE", url).then(refresh),
    });

  function suspend() {
    const reason = reasonField("The participant can read it.");
    openDialog({
      title: ["Suspend ", named(id), "?"],
      content: [h("p", null, `It can still read, but cannot bid or ask. ${WITHDRAWN}`), reason.element],
      verb: "Suspend",
      isDangerous: true,
      submit: () => send("POST", `${url}/suspend`, { reason: reason.value }).then(refresh),
    });
  }

  const resume = () =>
    openDialog({
      title: ["Resume ", named(id), "?"],
      content: h("p", null, "It can bid and ask again. What was withdrawn does not come back."),
      verb: "Resume",
      submit: () => send("POST", `${url}/resume`).then(refresh),
    });
  return [button("Retire", retire), suspendedAt ? button("Resume", resume, "primary") : button("Suspend", suspend)];
}
