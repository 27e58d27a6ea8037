"""The version of the rules that shape an outcome outside the mechanism.

They decide availability, what held leases block, and the explanations. An audit bundle names the version
that cleared it, and is replayed by that one. So a change that gives an existing market another outcome must
test `Geography.round_rules_version`, and leave the earlier behaviour to the earlier versions.
"""

FIRST_ROUND_RULES = 1
ROUND_RULES_VERSION = 2
