"""Makes a bundle the plain way, all at once, to compare with the worker's and to forge others."""

from tahes.proof.bundle import geography_digest, signed_part


def make_bundle(signer, round_facts, market, absent_bids, openings, outcome, unoffered=None, removed=None):
    commitments = (opening["commitment"] for by_id in openings.values() for opening in by_id.values())
    geography = geography_digest(market)
    signed = signed_part(signer, round_facts, commitments, geography, outcome, unoffered, removed)
    return {**signed, "market": market, "absent_bids": absent_bids, "openings": openings, "outcome": outcome}
