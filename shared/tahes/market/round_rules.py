"""The version of the rules that shape an outcome outside the mechanism.

They decide availability, what held leases block, and the explanations. An audit bundle names the version
that cleared it, and is replayed by that one. So a change that gives an existing market another outcome must
raise the version, and keep the earlier behaviour for a caller that passes an earlier `round_rules_version`.
"""

FIRST_ROUND_RULES = 1
# From this version on, a channel that a site holds on two frequencies counts twice against `max_channels`.
COUNTS_HELD_BANDS = 3
ROUND_RULES_VERSION = 3
