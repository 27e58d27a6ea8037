from statistics import median_low

import numpy as np

from tahes.auction.mechanisms.clock.rate import UNLIMITED, Rate


def test_the_rate_follows_the_median_as_sites_finish_alone_and_together():
    random = np.random.default_rng(0)
    for top in (2, 10, 10**13):
        bids = random.integers(0, top, (400, 4))
        rate, waiting = Rate(bids), random.permutation(400).astype(np.int32)
        assert rate.now == UNLIMITED
        for finished in [5, *range(6, 60), 200, *range(201, 400)]:
            rate.finish(waiting[:finished])
            positive = [bid for bid in bids[waiting[:finished]].ravel().tolist() if bid]
            assert rate.now == max(1, 3 * median_low(positive) // 5)


def test_the_rate_follows_a_median_that_keeps_moving_one_way():
    for bids in np.arange(1, 3001), np.arange(3000, 0, -1):
        rate = Rate(5 * bids.reshape(-1, 3))
        for site in range(1000):
            rate.finish(np.array([site], np.int32))
            assert rate.now == 3 * median_low(bids[: 3 * site + 3].tolist())
