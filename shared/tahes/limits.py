"""The largest market that TAHES takes. Anything past a limit is refused with its name."""

MAX_ID_LENGTH = 128
MAX_NAME_LENGTH = 500
MAX_SITES = 1_000_000
MAX_CHANNELS = 1_000
MAX_SITE_CHANNEL_PAIRS = 20_000_000
MAX_CONFLICT_PAIRS = 40_000_000
MAX_SEARCH_STEPS = 20_000_000_000
MAX_AREA_VERTICES = 500_000
MAX_EXCLUSIONS = 20_000
MAX_EXCLUSION_VERTICES = 2_000_000

# The `packages` auction searches among all combinations, so it takes markets of a few counties at most.
MAX_PACKAGES_PER_BUYER = 100
MAX_PACKAGES = 2_000
MAX_PACKAGE_BUYERS = 200
MAX_PACKAGE_SITES = 2_000
# A placement is one package on one of its blocks, or one site's bid on one channel.
MAX_PLACEMENTS = 10_000

# Past about this many characters of JSON, `ignored_bids` counts channels and does not list them.
MAX_IGNORED_BIDS_SIZE = 50_000_000

# An amount times MAX_SITES passes 2**63, though not 2**64: a plain sum of int64 over sites can overflow.
MAX_AMOUNT_MINOR = 10**13
