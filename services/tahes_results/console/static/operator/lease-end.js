// Ending a lease early, and refunding the time that it did not use.
import { path, send, withQuery } from "../base/api.js";
import { now } from "../base/clock.js";
import { h, named } from "../base/dom.js";
import { amount, amountOrder } from "../base/money.js";
import { count, dayAndTime } from "../base/words.js";
import { confirmFirst, openDialog, toast } from "../ui/dialog.js";
import { checkbox, reasonField, timeField } from "../ui/fields.js";
import { actions, rowButton } from "../ui/parts.js";

const COST = "The seller keeps its payment, so you bear the cost.";

export function leaseControls(lease, refresh) {
  const { round, site, channel, buyer, currency, refundable } = lease;
  const which = [named(site), " on ", named(channel)];
  const price = lease.package ? "each ended lease's price" : `${amount(lease.price)} ${currency}`;
  const share = `the unused share of ${price}, and of any fee`;

  // Both are safe to repeat, and the list is read again even if the reply is lost.
  async function change(action, body, done) {
    const url = withQuery(path`/v1/rounds/${round}/leases/${site}/${action}`, { channel });
    const { refunded } = await send("POST", url, body).finally(refresh);
    toast(`${done} ${amountOrder(refunded) ? `${amount(refunded)} ${currency} of its price` : "Nothing"} is refunded.`);
  }

  async function endPackage(body) {
    const url = path`/v1/rounds/${round}/won-packages/${buyer}/${lease.package}/end`;
    const { leases } = await send("POST", url, body).finally(refresh);
    const refunded = body.refund ? "The unused time" : "Nothing";
    toast(`The package is cut short: ${count(leases.length, "lease")}. ${refunded} is refunded.`);
  }

  function askToEnd() {
    const isInPackage = Boolean(lease.package);
    const alone = checkbox(["End only the lease of ", which, ", and leave the rest of the package."]);
    const reason = reasonField("The buyer and the seller are told it.");
    const at = timeField("Ends at", null, {}, `Empty: now. It would run until ${dayAndTime(lease.ends_at)}.`);
    const refund = checkbox(["Refund ", named(buyer), ` ${share}. ${COST}`]);
    const body = () => ({ reason: reason.value, ends_at: at.value, refund: refund.value ? "pro_rata" : null });
    openDialog({
      title: isInPackage
        ? ["End the package ", named(lease.package), " of ", named(buyer), "?"]
        : ["End the lease of ", which, "?"],
      content: [
        isInPackage && h("p", null, "It was won whole, so all its leases end, at every site and on every channel."),
        h("p", null, "Its spectrum is then free. An end cannot be put back."),
        reason.element,
        at.element,
        refund.element,
        isInPackage && alone.element,
      ],
      verb: isInPackage ? "End early" : "End the lease",
      isDangerous: true,
      submit: () =>
        isInPackage && !alone.value ? endPackage(body()) : change("end", body(), "The lease is cut short."),
    });
  }

  const askToRefund = () =>
    confirmFirst({
      title: ["Refund the lease of ", which, "?"],
      text: [named(buyer), ` is credited with ${amount(refundable)} ${currency}, and its share of any fee. ${COST}`],
      verb: "Refund",
      run: () => change("refund", null, "The buyer's account is credited."),
    });
  const hasTimeLeft = Date.parse(lease.ends_at) > Math.max(now(), Date.parse(lease.starts_at));
  const subject = `${site} on ${channel}`;
  return actions(
    amountOrder(refundable) > 0 && rowButton("Refund", subject, askToRefund),
    hasTimeLeft && rowButton("End", subject, askToEnd),
  );
}
