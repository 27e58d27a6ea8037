"""The legal names and contact details of the participants and the operator."""

from typing import TypeVar

from tahes_api.models.details import Details, OperatorDetails
from tahes_platform.store.base import names
from tahes_platform.store.base.database import Database
from tahes_platform.store.base.scripts import script

DetailsT = TypeVar("DetailsT", bound=Details)

# No participant has an empty id.
OPERATOR = ""


class PartyDetails:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def get(self, participant: str) -> Details:
        return Details.model_validate_json(await self._stored(participant))

    async def of_operator(self) -> OperatorDetails:
        return OperatorDetails.model_validate_json(await self._stored(OPERATOR))

    async def put(self, party: str, given: DetailsT) -> DetailsT:
        """Change the fields that `given` mentions, and keep the others. Returns them all."""
        changes = {name: getattr(given, name) for name in given.model_fields_set}
        (stored,) = await self._database.commit(script("change_details", party=party, changes=changes))
        return given.model_validate_json(stored)

    async def _stored(self, party: str) -> bytes:
        (stored,) = await self._database.read(("HGET", names.DETAILS, party))
        return stored or b"{}"
