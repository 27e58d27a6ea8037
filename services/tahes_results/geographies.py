"""A region's facts, as they are now or as a round fixed them, in the form that the library takes."""

import asyncio
from collections.abc import Mapping

from tahes.market.geography import ChannelFacts, Geography, Rules, SiteFacts
from tahes_platform.store.regions.catalogs import Catalog, Json
from tahes_platform.store.store import Store


async def read_geography(store: Store, catalog: Catalog, sites: Mapping[str, Json]) -> Geography:
    """With these sites, and all of the catalog's rules and channels."""
    rules, channels = await store.catalogs.rules(catalog), await store.catalogs.rows(catalog, "channels")
    return await asyncio.to_thread(
        lambda: Geography(
            Rules.model_validate(rules),
            {id_: SiteFacts.model_validate(site) for id_, site in sites.items()},
            {id_: ChannelFacts.model_validate(channel) for id_, channel in channels.items()},
        )
    )
