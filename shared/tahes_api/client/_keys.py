"""Named API keys and invitations. A `participant` of None means the operator's staff."""

from collections.abc import Iterator

from tahes_api.client._address import path_of
from tahes_api.client._base import Calls, document
from tahes_api.client._errors import UnauthorizedError
from tahes_api.models.base import Page
from tahes_api.models.entries import OpenEntry
from tahes_api.models.keys import (
    INVITATION_SECONDS,
    Acceptance,
    ApiKey,
    CreatedKey,
    Invitation,
    NewInvitation,
    NewKey,
    NewStaffKey,
)


class KeyCalls(Calls):
    def add_key(self, participant: str | None, name: str, role: str) -> CreatedKey:
        """The key is shown only here. If it is lost on the way, this raises UncertainError."""
        plan = document(NewStaffKey if participant is None else NewKey, name=name, role=role)
        return self._call(CreatedKey, "POST", _keys(participant), plan, can_repeat=False)

    def api_keys(self, participant: str | None, *, with_ended: bool = False) -> Iterator[ApiKey]:
        """Oldest first. `with_ended` adds invitations, and the keys that were replaced or revoked."""
        return self._list(Page[ApiKey], _keys(participant), {"all": with_ended})

    def rotate_named_key(self, participant: str, key_id: str) -> CreatedKey:
        """Replace a key with one of the same name and role. Its entries and webhooks stay."""
        path = _keys(participant) + path_of("/{}/rotate", key_id)
        return self._call(CreatedKey, "POST", path, can_repeat=False)

    def revoke_named_key(self, participant: str | None, key_id: str, *, force: bool = False) -> None:
        """Stop a key or an invitation, and withdraw its standing entries. The last admin's takes `force`."""
        try:
            self._send("DELETE", _keys(participant) + path_of("/{}", key_id), query={"force": force or None})
        except UnauthorizedError as error:
            # A key that has revoked itself cannot make the repeat.
            if not error.after_lost_reply:
                raise

    def keys_made_by(self, staff_key_id: str) -> Iterator[ApiKey]:
        """The working keys, of staff and of participants, that a staff key made or invited."""
        return self._list(Page[ApiKey], path_of("/v1/operator/keys/{}/keys-made", staff_key_id))

    def entries_of_revoked_keys(self, participant: str) -> Iterator[OpenEntry]:
        """The bids and asks in open rounds that revoked keys made. They count until they are withdrawn."""
        return self._list(
            Page[OpenEntry], path_of("/v1/participants/{}/entries-of-revoked-keys", participant)
        )

    def invite(
        self, participant: str, name: str, role: str, *, expires_in_seconds: int = INVITATION_SECONDS
    ) -> Invitation:
        """Make a token that its holder can exchange for a key, once."""
        plan = document(NewInvitation, name=name, role=role, expires_in_seconds=expires_in_seconds)
        path = path_of("/v1/participants/{}/invitations", participant)
        return self._call(Invitation, "POST", path, plan, can_repeat=False)

    def accept_invitation(self, token: str) -> CreatedKey:
        """Needs no key. If the reply is lost, this raises UncertainError: ask for another invitation."""
        body = document(Acceptance, token=token)
        return self._call(CreatedKey, "POST", "/v1/invitations/accept", body, can_repeat=False)


def _keys(participant: str | None) -> str:
    return "/v1/operator/keys" if participant is None else path_of("/v1/participants/{}/keys", participant)
