"""Which recorded leases are in the way of a round."""
