"""Participants, their keys, and the operator's log."""

from collections.abc import Iterator, Sequence

from tahes_api.client._address import path_of
from tahes_api.client._base import Calls, document
from tahes_api.client._errors import ConflictError, UnauthorizedError, UncertainError
from tahes_api.models.base import Page
from tahes_api.models.details import Details, OperatorDetails
from tahes_api.models.participants import (
    Identity,
    IssuedKey,
    IssuedKeys,
    NewParticipant,
    OperatorAction,
    Participant,
    ParticipantBatch,
    Resumption,
    Retirements,
    Suspension,
)


class ParticipantCalls(Calls):
    def identity(self) -> Identity:
        """Whose key this is."""
        return self._call(Identity, "GET", "/v1/me")

    def add_participant(self, participant: str) -> IssuedKey:
        """The key is shown only here. If it is lost on the way, this raises UncertainError."""
        try:
            # A repeat can do no harm: it adds the participant, or finds that it is there.
            return self._call(IssuedKey, "POST", "/v1/participants", document(NewParticipant, id=participant))
        except ConflictError as error:
            if not error.after_lost_reply:
                raise
            # It may have been there all along, so its key is not ours to replace.
            raise UncertainError(
                f"a reply was lost, and the participant '{participant}' now exists; "
                "if it is new, rotate its key to get one"
            ) from None

    def add_participants(self, participants: Sequence[str]) -> list[IssuedKey]:
        """Up to 250, all or none. If their keys are lost on the way, this raises UncertainError."""
        try:
            batch = document(ParticipantBatch, ids=participants)
            return self._call(IssuedKeys, "POST", "/v1/participant-batches", batch).keys
        except ConflictError as error:
            if not error.after_lost_reply:
                raise
            raise UncertainError(
                "a reply was lost, and some or all of the participants now exist; "
                "if they are new, rotate their keys to get them"
            ) from None

    def add_participant_without_key(self, participant: str) -> Participant:
        """Then `invite` it, so that you never see its key."""
        try:
            plan = document(NewParticipant, id=participant, with_key=False)
            return self._call(Participant, "POST", "/v1/participants", plan)
        except ConflictError as error:
            if not error.after_lost_reply:
                raise
            return self.participant(participant)

    def participants(self) -> Iterator[Participant]:
        """Every participant, for the operator."""
        return self._list(Page[Participant], "/v1/participants")

    def participant(self, participant: str) -> Participant:
        """One participant, without its API key."""
        return self._call(Participant, "GET", path_of("/v1/participants/{}", participant))

    def details(self, participant: str) -> Details:
        """Its legal name and contact details."""
        return self._call(Details, "GET", path_of("/v1/participants/{}/details", participant))

    def set_details(self, participant: str, **changes: str | None) -> Details:
        """Change the given fields of `Details`, and keep the others. None clears one."""
        return self._call(Details, "PUT", path_of("/v1/participants/{}/details", participant), changes)

    def operator_details(self) -> OperatorDetails:
        """Who runs the market, and how to pay it."""
        return self._call(OperatorDetails, "GET", "/v1/operator/details")

    def set_operator_details(self, **changes: str | int | None) -> OperatorDetails:
        """Change the given fields of `OperatorDetails`, and keep the others. None clears one."""
        return self._call(OperatorDetails, "PUT", "/v1/operator/details", changes)

    def retire_participant(self, participant: str) -> None:
        """Revoke its keys, and withdraw its standing entries and those in open rounds, for good."""
        self._send("DELETE", path_of("/v1/participants/{}", participant))

    def retire_participants(self, participants: Sequence[str]) -> list[str]:
        """The same for up to 250. Returns the ids among them that no participant has."""
        batch = document(ParticipantBatch, ids=participants)
        return self._call(Retirements, "POST", "/v1/participant-batches/retire", batch).unknown

    def suspend_participant(self, participant: str, reason: str) -> Participant:
        """Refuse its bids and asks, and withdraw its standing ones and those in open rounds."""
        path = path_of("/v1/participants/{}/suspend", participant)
        return self._call(Participant, "POST", path, document(Suspension, reason=reason))

    def resume_participant(self, participant: str, reason: str | None = None) -> Participant:
        """Let it bid and ask again. No entry comes back."""
        path = path_of("/v1/participants/{}/resume", participant)
        return self._call(Participant, "POST", path, document(Resumption, reason=reason))

    def rotate_key(self, participant: str) -> IssuedKey:
        """The old key stops working at once. Never repeated: a late first try would undo the second."""
        return self._call(
            IssuedKey, "POST", path_of("/v1/participants/{}/key", participant), can_repeat=False
        )

    def revoke_key(self, participant: str) -> None:
        """Stop its API key and its webhooks at once."""
        try:
            self._send("DELETE", path_of("/v1/participants/{}/key", participant))
        except UnauthorizedError as error:
            # A participant that has revoked its own key cannot use it for the repeat.
            if not error.after_lost_reply:
                raise

    def operator_log(self) -> Iterator[OperatorAction]:
        """Newest first."""
        return self._list(Page[OperatorAction], "/v1/operator-log")
