"""E-mail: this API key's own address, and for the operator the messages on their way."""

from collections.abc import Iterator, Sequence

from tahes_api.client._address import path_of
from tahes_api.client._base import Calls, document
from tahes_api.models.base import Page
from tahes_api.models.keys import INVITATION_SECONDS, ApiKey
from tahes_api.models.mail import (
    Addressee,
    LinkToken,
    MailAddress,
    MailChoices,
    MailedInvitation,
    MailHealth,
    MailMessage,
)
from tahes_api.models.webhooks import Replayed

_ADDRESS, _MESSAGE = "/v1/mail/address", "/v1/mail/messages/{}"


class MailCalls(Calls):
    def mail_address(self) -> MailAddress:
        """Where this API key's mail goes, and what it hears of."""
        return self._call(MailAddress, "GET", _ADDRESS)

    def set_mail_address(self, email: str) -> MailAddress:
        """The address is sent a link, and gets nothing else until it confirms."""
        return self._call(MailAddress, "PUT", _ADDRESS, document(Addressee, email=email))

    def confirm_mail_address(self, token: str) -> None:
        """Needs no key. The token is the end of the mailed link."""
        self._send("POST", "/v1/public/mail/confirm", document(LinkToken, token=token), can_repeat=False)

    def choose_mail_topics(self, topics: Sequence[str]) -> MailAddress:
        """Hear of these and no others. `mail_address().choices` lists them all."""
        return self._call(MailAddress, "PATCH", _ADDRESS, document(MailChoices, topics=list(topics)))

    def remove_mail_address(self) -> None:
        """Stop all mail for this API key."""
        self._delete(_ADDRESS)

    def invite_by_mail(
        self,
        participant: str,
        name: str,
        role: str,
        email: str,
        *,
        expires_in_seconds: int = INVITATION_SECONDS,
    ) -> ApiKey:
        """Mail an invitation. Only its recipient sees the token."""
        plan = document(
            MailedInvitation, name=name, role=role, email=email, expires_in_seconds=expires_in_seconds
        )
        path = path_of("/v1/participants/{}/mailed-invitations", participant)
        return self._call(ApiKey, "POST", path, plan, can_repeat=False)

    def mail_health(self) -> MailHealth:
        """Whether mail is going out, and if not, why."""
        return self._call(MailHealth, "GET", "/v1/mail/health")

    def send_test_mail(self, email: str) -> MailMessage:
        """It is tried once. `mail_message` then says how that went."""
        return self._call(MailMessage, "POST", "/v1/mail/test", document(Addressee, email=email))

    def mail_messages(self) -> Iterator[MailMessage]:
        """Those that wait or have failed, newest first."""
        return self._list(Page[MailMessage], "/v1/mail/messages")

    def mail_message(self, message: str) -> MailMessage:
        """One that waits or has failed, or a test of the last hour."""
        return self._call(MailMessage, "GET", path_of(_MESSAGE, message))

    def drop_mail(self, message: str) -> None:
        """Erase a message without sending it."""
        self._delete(path_of(_MESSAGE, message))

    def retry_mail(self) -> int:
        """Try every waiting or failed message now. Returns how many there are."""
        return self._call(Replayed, "POST", "/v1/mail/retry").messages
