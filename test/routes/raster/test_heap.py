import heapq

import numpy as np

from gp_trajectory_planner.routes.raster.heap import pop, push


def test_items_leave_in_the_order_that_heapq_gives():
    random, heap, size, plain = np.random.default_rng(0), np.empty(900, np.int64), 0, []
    for item in range(900):
        key = random.integers(200) / 8
        size = push(heap, size, key, item)
        heapq.heappush(plain, (key, item))
        while size and (random.random() < 0.4 or item == 899):
            least, size = pop(heap, size)
            assert (least, size) == (heapq.heappop(plain)[1], len(plain))
