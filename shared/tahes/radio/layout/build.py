"""From the facts of a market to the arrays that mechanisms work on."""

from dataclasses import replace

import numpy as np

from tahes.market.geography import Geography
from tahes.radio.bands import BandTable, band_of
from tahes.radio.layout import Layout
from tahes.radio.layout.availability import availability_of
from tahes.radio.layout.conflicts import conflict_graphs, with_summed_networks
from tahes.radio.layout.held import channels_wanted
from tahes.radio.layout.networks import NetworkSums
from tahes.radio.propagation.ranges import ranges_by_kind_m
from tahes.radio.sites import SiteTable


def build_layout(geography: Geography, *, close_borders: bool = True, sum_networks: bool = True) -> Layout:
    """Work out availability and conflicts. The order of the market's rows makes no difference.

    An auction that judges all channels' winners together, and adds up their signals itself, turns off
    `close_borders` (see `availability_of`) and `sum_networks` (see `networks`).
    """
    sites = SiteTable(geography.sites)
    ranges = ranges_by_kind_m(geography, sites)
    availability = availability_of(
        geography, sites, ranges, close_borders=close_borders, sum_networks=sum_networks
    )
    available = {id_: closed_by == 0 for id_, closed_by in availability.row_of.items()}
    graphs = conflict_graphs(geography, sites, ranges, available)
    if sum_networks:
        graphs = with_summed_networks(graphs, NetworkSums(geography, sites), available)
    return Layout(
        site_ids=sites.ids,
        channel_ids=tuple(ranges),
        graphs=tuple(graphs[id_] for id_ in ranges),
        closed_by=availability.closed_by,
        closures=tuple(availability.numbers),
        buyer_of=sites.distinct("buyer")[1].astype(np.int32),
        wants=channels_wanted(geography, sites),
    )


def narrowed_to(geography: Geography, channel_id: str) -> Geography:
    """The geography with one channel, and the other areas' channels that decide where its borders are."""
    channel = geography.channels[channel_id]
    shares_band = BandTable(geography.channels.values()).overlapping(band_of(channel))
    kept = {
        id_: other
        for (id_, other), shares in zip(geography.channels.items(), shares_band, strict=True)
        if id_ == channel_id or (shares and channel.area and other.area)
    }
    return replace(geography, channels=kept)
