"""Applications: confirmed by a mailed link, and then approved or refused."""

import secrets
from typing import Any

import orjson

from tahes.errors import printable
from tahes.market.money import currency
from tahes_api.models.applications import Application, ApplicationState, Approval, NewApplication
from tahes_api.models.keys import NewInvitation
from tahes_platform.config.settings import Settings
from tahes_platform.keys.api_keys import digest_of
from tahes_platform.store.access.api_keys import Holder, new_invitation
from tahes_platform.store.base import names
from tahes_platform.store.base.database import Database
from tahes_platform.store.base.errors import ConflictError, NotFoundError
from tahes_platform.store.base.outgoing import MailCapError, Outgoing, no_link, raise_if_capped
from tahes_platform.store.base.paging import Slice, Window, newest_ids
from tahes_platform.store.base.scripts import script
from tahes_platform.store.base.times import days_in_micros, from_micros

# Unconfirmed and waiting together. It bounds what strangers can make Redis hold.
MAX_UNDECIDED = 1_000


class Applications:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database = database
        self._retention_micros = days_in_micros(settings.event_retention_days)

    async def add(self, plan: NewApplication, token: str, request: Outgoing) -> None:
        """If the address has had its share of mail, this does nothing, and does not say so."""
        application = {
            "id": f"app_{secrets.token_hex(8)}",
            "name": plan.name,
            "email": plan.email,
            "details": plan.model_dump_json(exclude={"name"}),
        }
        mail = request.for_script()
        await self._change(
            "apply", application=application, digest=digest_of(token), mail=mail, most=MAX_UNDECIDED
        )

    async def confirm(self, token: str) -> None:
        await self._change("confirm", digest=digest_of(token))

    async def approve(
        self, id_: str, approval: Approval, maker: Holder, plan: NewInvitation, token: str, mail: Outgoing
    ) -> Application:
        """In one step: the participant, its details, its limits, and the invitation that `mail` holds."""
        limits = {
            name: str(currency(approval.currency).minor(amount))
            for name, amount in (("max_bid", approval.max_bid), ("credit_limit", approval.credit_limit))
            if amount is not None and approval.currency
        }
        stored = await self._change(
            "approve",
            id=id_,
            participant=approval.participant,
            decided_by=maker.name,
            currency=approval.currency,
            limits=" ".join([approval.currency or "", *limits.values()]),
            **limits,
            **new_invitation(token, plan, maker, mail),
        )
        return _application(stored)

    async def refuse(self, id_: str, reason: str, maker: Holder, mail: Outgoing) -> Application:
        stored = await self._change(
            "refuse", id=id_, reason=reason, decided_by=maker.name, mail=mail.for_script()
        )
        return _application(stored)

    async def get(self, id_: str) -> Application:
        (stored,) = await self._database.read(("HGET", names.applications("records"), id_))
        if stored is None:
            raise _no_application(id_)
        return _application(stored)

    async def page(self, state: ApplicationState | None, window: Window) -> Slice[Application]:
        """Newest first."""
        ids, position = await newest_ids(self._database, names.applications(state or "all"), window)
        (records,) = (
            await self._database.read(("HMGET", names.applications("records"), *ids)) if ids else [[]]
        )
        return Slice([_application(record) for record in records if record], position)

    async def prune(self) -> None:
        """A decided application is personal data that nothing needs for long."""
        while await self._change("prune", retention_micros=self._retention_micros):
            pass

    async def _change(self, action: str, **args: Any) -> Any:
        ((verdict, *answer),) = await self._database.commit(
            script("change_application", action=action, **args)
        )
        raise_if_capped(verdict)
        match verdict:
            case b"full":
                raise MailCapError("Too many applications are waiting just now. Try again tomorrow.")
            case b"no_token":
                raise no_link()
            case b"missing":
                raise _no_application(args["id"])
            case b"exists":
                raise ConflictError(
                    "participant_exists", f"There is already a participant '{args['participant']}'."
                )
            case b"decided":
                message = f"The application has already been {_application(answer[0]).state}."
                raise ConflictError("application_decided", message)
        return answer[0] if answer else None


def _application(stored: bytes) -> Application:
    record = orjson.loads(stored)
    times = {name: from_micros(value) for name, value in record.items() if name.endswith("_at")}
    return Application.model_validate(record | times | {"details": orjson.loads(record["details"])})


def _no_application(id_: str) -> NotFoundError:
    return NotFoundError(f"There is no application '{printable(id_)}'. A newer one may have replaced it.")
