"""Messages that answer one request, and are not notices of events.

Those to an address that nobody has confirmed repeat nothing that their asker typed. Otherwise anybody could
use the market to send words of their own to a third party.
"""

from datetime import UTC, datetime, timedelta

from tahes_api.models.mail import MailedInvitation
from tahes_platform.keys.keyring import Keyring
from tahes_platform.mail.notices import Notice, time_in_words
from tahes_platform.store.base.outgoing import Asker, Outgoing

_CONFIRMATION_SECONDS = 2 * 86_400
_IF_NOT_YOU = "The link works once, for two days. If this was not you, do nothing."


def address_confirmation(keyring: Keyring, to: str, owner: str | None, token: str, asker: Asker) -> Outgoing:
    whose = "the operator" if owner is None else f"'{owner}'"
    text = (
        f"Somebody who acts for {whose} asked for this spectrum market's notices to come here. {_IF_NOT_YOU}"
    )
    notice = Notice("Confirm your e-mail address", text, "Confirm this address", f"address/{token}")
    return Outgoing(to, "confirmation", notice.sealed(keyring), _CONFIRMATION_SECONDS, asker)


def application_confirmation(keyring: Keyring, to: str, token: str, asker: Asker) -> Outgoing:
    text = (
        "Somebody applied to join this spectrum market, and gave this address. "
        f"The operator sees the application only once you confirm it. {_IF_NOT_YOU}"
    )
    notice = Notice("Confirm your application", text, "Confirm your application", f"application/{token}")
    return Outgoing(to, "confirmation", notice.sealed(keyring), _CONFIRMATION_SECONDS, asker)


def invitation(
    keyring: Keyring, participant: str, plan: MailedInvitation, token: str, asker: Asker | None
) -> Outgoing:
    text = f"You are invited to act for '{participant}' in this spectrum market, as {plan.role}."
    return _with_invitation(keyring, f"You are invited to act for {participant}", text, plan, token, asker)


def approval(keyring: Keyring, participant: str, plan: MailedInvitation, token: str) -> Outgoing:
    text = f"The operator has approved your application. You take part as '{participant}'."
    return _with_invitation(keyring, "Your application is approved", text, plan, token, None)


def refusal(to: str, reason: str) -> Outgoing:
    text = f"The operator has refused your application to join this spectrum market.\n\nThe reason: {reason}"
    return Outgoing(to, "decision", Notice("Your application was refused", text).stored())


def trial(to: str) -> Outgoing:
    text = "The operator of this spectrum market sent this to check that its e-mail arrives."
    return Outgoing(
        to, "test", Notice("A test message", text, "Check that this leads to the market").stored()
    )


def _with_invitation(
    keyring: Keyring, subject: str, text: str, plan: MailedInvitation, token: str, asker: Asker | None
) -> Outgoing:
    until = time_in_words(datetime.now(UTC) + timedelta(seconds=plan.expires_in_seconds))
    text += (
        f"\n\nThe link gives you a key to sign in with, so do not pass it on. It works once, until {until}. "
        "After you accept, the market's notices come to this address, until you stop them."
    )
    notice = Notice(subject, text, "Accept the invitation", f"invitation/{token}")
    return Outgoing(plan.email, "invitation", notice.sealed(keyring), plan.expires_in_seconds, asker)
