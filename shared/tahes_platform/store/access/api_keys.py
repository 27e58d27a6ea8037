"""The named API keys of participants and of the operator's staff, and invitations to get one.

An owner is a participant's id, or None for the operator.
"""

import hmac
from datetime import UTC, datetime
from typing import Any, NamedTuple

import orjson

from tahes.errors import printable
from tahes_api.models.keys import ApiKey, CreatedKey, Invitation, NewInvitation, NewKey, NewStaffKey
from tahes_platform.keys import api_keys
from tahes_platform.store.base import names
from tahes_platform.store.base.chores import finish_chores
from tahes_platform.store.base.coalescer import Coalescer
from tahes_platform.store.base.database import Database
from tahes_platform.store.base.errors import ConflictError, NotFoundError
from tahes_platform.store.base.outgoing import Outgoing, raise_if_capped
from tahes_platform.store.base.pieces import pieces_of, read_hash
from tahes_platform.store.base.scripts import script
from tahes_platform.store.base.times import from_micros

# Of the key that comes with a participant.
MAIN_KEY_NAME = "main"

_MAX_KEYS = 100


class Holder(NamedTuple):
    """An API key that works."""

    id: str
    name: str
    role: str
    owner: str | None


# It lies in the settings, not in Redis, so no request can revoke it.
SETTINGS_KEY = Holder("operator", "TAHES_OPERATOR_KEY", "admin", None)


class ApiKeys:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._records = Coalescer(self._read_records)

    async def holder_of(self, api_key: str) -> Holder | None:
        """Asks Redis every time, so that a revoked key stops working at once."""
        key_id = api_keys.id_of(api_key)
        if key_id is None or (stored := await self._records.submit(key_id)) is None:
            return None
        record = orjson.loads(stored)
        if not hmac.compare_digest(record["digest"], api_keys.digest_of(api_key)):
            return None
        return Holder(key_id, record["name"], record["role"], record["owner"] or None)

    async def _read_records(self, key_ids: list[str]) -> list[bytes | None]:
        command = ("HMGET", names.API_KEYS, *key_ids)
        records: list[bytes | None] = (await self._database.read(command))[0]
        if None in records:
            # A primary that has been replaced does not know the newest keys, and must not refuse them.
            (records,) = await self._database.commit(command)
        return records

    async def of(self, owner: str | None) -> list[ApiKey]:
        """Oldest first, with invitations and the keys that have ended."""
        (records,) = await self._database.read(script("list_keys", owner=owner or ""))
        return sorted((_key(owner, record) for record in records), key=lambda key: (key.created_at, key.id))

    async def made_by(self, id_: str) -> list[ApiKey]:
        """The working keys, whoever owns them, that this key made or invited."""
        working = await read_hash(self._database, names.API_KEYS)
        found: list[ApiKey] = []
        for piece in pieces_of(list(working)):
            owners = [orjson.loads(working[one])["owner"] or None for one in piece]
            commands = (("HGET", names.keys_of(owner), one) for owner, one in zip(owners, piece, strict=True))
            records = zip(owners, await self._database.read(*commands), strict=True)
            found += (_key(owner, record) for owner, record in records if record and id_.encode() in record)
        return [key for key in found if key.made_by_key == id_ and key.state == "active"]

    async def issue(self, owner: str | None, plan: NewKey | NewStaffKey, maker: Holder) -> CreatedKey:
        """Make a key, which only this reply shows."""
        api_key, made = new_key(maker, name=plan.name, role=plan.role)
        return _created(api_key, await self._change("issue", owner=owner or "", **made))

    async def replace(self, participant: str, id_: str | None, maker: Holder) -> CreatedKey:
        """End a key, and give its name and role to a new one. No id means the main key, made if need be."""
        api_key, made = new_main_key(maker)
        return _created(api_key, await self._change("replace", owner=participant, id=id_, **made))

    async def invite(self, participant: str, plan: NewInvitation, maker: Holder) -> Invitation:
        """Make a token that can be exchanged for a key, once. Only its digest is stored."""
        token = api_keys.new_token("invitation")
        _, stored = await self._change("invite", owner=participant, **new_invitation(token, plan, maker))
        record = orjson.loads(stored)
        return Invitation(id=record["id"], token=token, expires_at=from_micros(record["expires_at"]))

    async def invite_by_mail(
        self, participant: str, plan: NewInvitation, maker: Holder, token: str, mail: Outgoing
    ) -> ApiKey:
        """The same for a token that only `mail` holds."""
        _, stored = await self._change(
            "invite", owner=participant, **new_invitation(token, plan, maker, mail)
        )
        return _key(participant, stored)

    async def accept(self, token: str) -> CreatedKey:
        """Exchange an invitation's token for its key."""
        api_key = api_keys.new_api_key()
        made = {"id": api_keys.id_of(api_key), "digest": api_keys.digest_of(api_key)}
        used = api_keys.digest_of(token.strip())
        return _created(api_key, await self._change("accept", token_digest=used, **made))

    async def revoke(self, owner: str | None, id_: str, *, force: bool = False) -> None:
        """End a key, with the standing entries, webhooks and invitations of it and those that it replaced."""
        await self._change("revoke", owner=owner or "", id=id_, force=force)

    async def revoke_all(self, participant: str) -> None:
        """The same for every key, the last admin's included."""
        await self._change("revoke_all", owner=participant)

    async def _change(self, action: str, **args: Any) -> list[bytes]:
        call = script("change_keys", action=action, limit=_MAX_KEYS, **args)
        ((verdict, *answer),) = await self._database.commit(call)
        raise_if_capped(verdict)
        match verdict:
            case b"missing":
                raise no_participant(args["owner"])
            case b"retired":
                raise retired_participant(args["owner"])
            case b"no_key":
                raise NotFoundError(f"There is no key '{printable(args['id'])}' in use.")
            case b"no_invitation":
                raise NotFoundError("There is no such invitation. It may be used, expired or taken back.")
            case b"too_many":
                message = f"There can be {_MAX_KEYS} keys and invitations at once. Revoke one first."
                raise ConflictError("too_many_keys", message)
            case b"replaced":
                raise ConflictError("key_replaced", "The key was rotated. Revoke the one that replaced it.")
            case b"last_admin":
                message = "This is the last admin key. Make another first, or force the revocation."
                raise ConflictError("last_admin_key", message)
        if action in ("revoke", "revoke_all"):
            await finish_chores(self._database)
        return list(answer)


def new_key(maker: Holder, **facts: Any) -> tuple[str, dict[str, Any]]:
    """A key, and the arguments with which a script stores it."""
    api_key = api_keys.new_api_key()
    record = _record(api_keys.id_of(api_key), maker, **facts)
    return api_key, {"record": record, "digest": api_keys.digest_of(api_key)}


def new_main_key(maker: Holder) -> tuple[str, dict[str, Any]]:
    """The same for the key that comes with a participant."""
    return new_key(maker, name=MAIN_KEY_NAME, role="admin", is_main=True)


def new_invitation(
    token: str, plan: NewInvitation, maker: Holder, mail: Outgoing | None = None
) -> dict[str, Any]:
    """The arguments with which a script stores an invitation, and queues its mail."""
    record = _record(api_keys.new_id(), maker, name=plan.name, role=plan.role, by_invitation=True)
    made = {"record": record, "digest": api_keys.digest_of(token), "seconds": plan.expires_in_seconds}
    return made | {"record": record | {"invited_email": mail.to}, "mail": mail.for_script()} if mail else made


def no_participant(id_: str) -> NotFoundError:
    return NotFoundError(f"There is no participant '{id_}'.")


def retired_participant(id_: str) -> ConflictError:
    return ConflictError("participant_retired", f"The participant '{id_}' is retired.")


def _record(id_: str | None, maker: Holder, **facts: Any) -> dict[str, Any]:
    made_by = "operator" if maker.owner is None else "participant"
    return {"id": id_, "made_by": made_by, "made_by_key": maker.id, "made_by_key_name": maker.name, **facts}


def _key(owner: str | None, stored: bytes) -> ApiKey:
    record: dict[str, Any] = {
        name: from_micros(value) if name.endswith("_at") else value
        for name, value in orjson.loads(stored).items()
    }
    state = next((state for state in ("revoked", "replaced") if f"{state}_at" in record), "active")
    if state == "active" and "expires_at" in record:
        state = "invited" if record["expires_at"] > datetime.now(UTC) else "expired"
    return ApiKey.model_validate({**record, "participant": owner, "state": state})


def _created(api_key: str, answer: list[bytes]) -> CreatedKey:
    owner, record = answer
    return CreatedKey(**dict(_key(owner.decode() or None, record)), api_key=api_key)
