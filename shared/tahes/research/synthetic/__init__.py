"""Seeded markets with invented sites, bids and asks.

Each generator returns a market file as a plain dictionary, ready for `json.dump` or
`tahes.Market.model_validate`. The same arguments give the same market.
"""

from tahes.research.synthetic.broadcast import broadcast
from tahes.research.synthetic.catalogue import FAMILIES
from tahes.research.synthetic.counties import county
from tahes.research.synthetic.demo import demo_market
from tahes.research.synthetic.owners import with_owners
from tahes.research.synthetic.settlements import city, crowd, towns
from tahes.research.synthetic.uniform import uniform

__all__ = [
    "FAMILIES",
    "broadcast",
    "city",
    "county",
    "crowd",
    "demo_market",
    "towns",
    "uniform",
    "with_owners",
]
