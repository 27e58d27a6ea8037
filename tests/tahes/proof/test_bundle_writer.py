"""The worker writes a bundle in blocks, and by a shortcut. Both must give what the plain way gives."""

import json
from pathlib import Path

import orjson
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tahes.proof.bundle import BundleWriter
from tahes.proof.signatures import Signer
from tahes.proof.terms import plain_text
from tests.tahes.proof.plain_bundle import make_bundle

_FIELD = st.floats(allow_nan=False, allow_infinity=False) | st.integers(-999, 999) | st.text(max_size=3)


@settings(derandomize=True, max_examples=300, deadline=None)
@given(_FIELD)
@example(1e-5)
@example(-1.5e-7)
@example(0.0001)
@example(1e16)
@example("\x7f")
def test_the_shortcut_gives_the_same_text(value):
    sites = [{"lat": value, "channels": ["c1"]}]
    assert plain_text(sites, has_lists_of_numbers=False) == plain_text(sites)


@pytest.mark.parametrize(("site_count", "block"), [(0, 1), (None, 1), (None, 3), (None, 1_000)])
def test_blocks_make_the_same_bundle(site_count, block):
    kept = json.loads((Path(__file__).parent / "bundles" / "vickrey-1.json").read_text())
    sites, signer = kept["market"].pop("sites")[:site_count], Signer(bytes(32))
    openings = kept["openings"] | {
        "bids": {site["id"]: kept["openings"]["bids"][site["id"]] for site in sites}
    }
    absent, rest = {"depot": {"gone": "1.00"}}, (kept["outcome"], {"sites": {}}, {"abc": "retired"})
    expected = make_bundle(signer, kept["round"], kept["market"] | {"sites": sites}, absent, openings, *rest)

    written = []
    writer = BundleWriter(written.append, kept["market"])
    for at in range(0, len(sites), block):
        facts = [dict(site) for site in sites[at : at + block]]
        bids = [site.pop("bids") for site in facts]
        writer.add_sites(facts, bids, {site["id"]: openings["bids"][site["id"]] for site in facts})
    writer.end_market(absent, openings["asks"])
    assert orjson.loads(writer.finish(signer, kept["round"], *rest)) == kept["outcome"]
    assert orjson.loads(b"".join(written)) == expected
