"""Moves finished rounds from Redis into files. Nothing is removed until its files have been read back."""

from collections.abc import AsyncIterator, Awaitable, Callable
from datetime import timedelta
from itertools import count
from pathlib import Path

import orjson
from pydantic import BaseModel

from tahes.sealing.bundles import unseal_bundle
from tahes_api.models.ledger import LedgerLease, LedgerSale
from tahes_api.models.orders import is_order_id
from tahes_api.models.rounds import Round
from tahes_cli.output.terminal import CommandError
from tahes_platform.billing.statements import make_statement, statement_csv
from tahes_platform.config.writing import flush_folder, write_whole
from tahes_platform.keys.keyring import Keyring
from tahes_platform.store.base.errors import NotFoundError
from tahes_platform.store.base.paging import Slice, Window
from tahes_platform.store.ledger.ledger_index import TradeFilter
from tahes_platform.store.store import Store
from tahes_platform.store.upkeep.retention import Readiness

_ROWS_AT_ONCE = 10_000


class Archiver:
    def __init__(self, store: Store, keyring: Keyring, folder: Path) -> None:
        self._store, self._keyring, self._folder = store, keyring, folder

    async def run(self, age: timedelta, *, dry_run: bool) -> AsyncIterator[tuple[str, Readiness]]:
        """Each round that finished at least `age` ago, and what became of it."""
        retention = self._store.retention
        for round_id in await retention.finished_before(await self._store.database.now() - age):
            verdict = await retention.check(round_id)
            yield round_id, verdict if dry_run or verdict != "ok" else await self._archive(round_id)

    async def _archive(self, round_id: str) -> Readiness:
        try:
            round_ = (await self._store.rounds.get(round_id)).public
            files = await self._files_of(round_)
        except NotFoundError:
            if await self._store.retention.check(round_id) != "gone":
                raise CommandError(f"A part of round {round_id} is missing from Redis.") from None
            return "gone"
        # If another archiver took it meanwhile, what was read is short, and must not replace its files.
        if (verdict := await self._store.retention.check(round_id)) != "ok":
            return verdict
        _keep(self._folder / round_.region / round_id, files)
        return await self._store.retention.remove(round_id)

    async def _files_of(self, round_: Round) -> dict[str, bytes]:
        store, files = self._store, {"round.json": round_.model_dump_json().encode()}
        if round_.state != "cleared":
            return files
        if is_order_id(round_.id):
            files = {"order.json": await store.orders.get(round_.id)}
        else:
            sealed = await store.results.sealed_bundle(round_)
            files["audit.json"] = unseal_bundle(self._keyring.private("audit"), sealed)
            files["outcome.json"] = await store.results.outcome(round_)
        if round_.lease_ends_at:
            selection = TradeFilter(round=round_.id)
            files["leases.json"] = await _every_row(store.trades.leases, selection)
            files["sales.json"] = await _every_row(store.trades.sales, selection)
            contracts = [one.model_dump(mode="json") async for one in store.contracts.every(selection, None)]
            files |= {"contracts.json": orjson.dumps(contracts)} if contracts else {}
            statement = await make_statement(store.accounts, selection, per_round=True)
            files["statement.csv"] = statement_csv(statement, per_round=True)
        return files


async def _every_row(
    read: Callable[[TradeFilter, Window], Awaitable[Slice[LedgerLease] | Slice[LedgerSale]]],
    selection: TradeFilter,
) -> bytes:
    rows: list[BaseModel] = []
    position = None
    while True:
        items, position = await read(selection, Window(position, _ROWS_AT_ONCE))
        rows += items
        if position is None:
            return orjson.dumps([row.model_dump(mode="json") for row in rows])


def _keep(folder: Path, files: dict[str, bytes]) -> None:
    try:
        folder = _folder_without_other_files(folder, files)
        _make_private_folder(folder)
        for name, content in files.items():
            if (folder / name).exists():
                continue
            write_whole(folder / name, content, is_private=True)
            if (folder / name).read_bytes() != content:
                (folder / name).unlink()
                raise CommandError(
                    f"{folder / name} does not read back as written. The round stays in Redis."
                )
        flush_folder(folder)
    except OSError as error:
        raise CommandError(f"Cannot write to {folder}: {error.strerror}. The round stays in Redis.") from None


def _folder_without_other_files(first: Path, files: dict[str, bytes]) -> Path:
    """An archive is never overwritten. A round that differs after a restore goes to `ID.2`."""

    def is_free(folder: Path) -> bool:
        return all(files.get(path.name) == path.read_bytes() for path in folder.glob("[a-z]*"))

    folders = (first.with_name(f"{first.name}.{number}") if number > 1 else first for number in count(1))
    return next(filter(is_free, folders))


def _make_private_folder(folder: Path) -> None:
    if folder.is_dir():
        return
    _make_private_folder(folder.parent)
    folder.mkdir(mode=0o700, exist_ok=True)
    flush_folder(folder.parent)
