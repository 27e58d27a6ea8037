// Ending a lease early, and refunding the time that it did not use.
import { path, send, withQuery } from "../base/api.js";
import { now } from "../base/clock.js";
import { h, named } from "../base/dom.js";
import { amount } from "../base/money.js";
import { dayAndTime } from "../base/words.js";
import { confirmFirst, openDialog, toast } from "../ui/dialog.js";
import { checkbox, reasonField, timeField } from "../ui/fields.js";
import { actions, rowButton } from "../ui/parts.js";

const COST = "The seller keeps its payment, so you bear the cost.";

export function leaseControls(lease, refresh) {
  const { round, site, channel, buyer, early_end: earlyEnd } = lease;
  const which = [named(site), " on ", named(channel)];
  const share = `the unused share of ${amount(lease.price)} ${lease.currency}`;

  async function end(body, done) {
    await send("POST", withQuery(path`/v1/rounds/${round}/leases/${site}/end`, { channel }), body);
    toast(done);
    refresh();
  }

  function askToEnd() {
    const reason = reasonField("The buyer and the seller are told it.");
    const at = timeField("Ends at", null, {}, `Empty: now. It would run until ${dayAndTime(lease.ends_at)}.`);
    const refund = checkbox(["Refund ", named(buyer), ` ${share}. ${COST}`]);
    const body = () => ({ reason: reason.value, ends_at: at.value, refund: refund.value ? "pro_rata" : null });
    openDialog({
      title: ["End the lease of ", which, "?"],
      content: [
        h("p", null, "Its spectrum is then free. An end cannot be put back."),
        reason.element,
        at.element,
        refund.element,
      ],
      verb: "End the lease",
      isDangerous: true,
      submit: () =>
        end(
          body(),
          refund.value ? "The lease is cut short, and the buyer's account credited." : "The lease is cut short.",
        ),
    });
  }

  const askToRefund = () =>
    confirmFirst({
      title: ["Refund the lease of ", which, "?"],
      text: [named(buyer), ` is credited with ${share}, unless it already has been. ${COST}`],
      verb: "Refund",
      run: () =>
        end(
          { reason: earlyEnd.reason, ends_at: earlyEnd.ends_at, refund: "pro_rata" },
          "The buyer's account has the refund, once.",
        ),
    });
  const hasTimeLeft = Date.parse(lease.ends_at) > Math.max(now(), Date.parse(lease.starts_at));
  const subject = `${site} on ${channel}`;
  return actions(
    earlyEnd && rowButton("Refund", subject, askToRefund),
    hasTimeLeft && rowButton("End", subject, askToEnd),
  );
}
