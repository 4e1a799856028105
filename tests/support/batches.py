"""A simulated fleet of several batches and depots, with ageing, winters and vehicles that differ."""

import numpy as np

from tests.support.fleets import dated_fleet

DAYS, SIZE = 1460, 240
COMPONENTS = {"doors": 0.004, "brakes": 0.005, "engine": 0.003, "lamps": 0.006}


def fleet_of_batches(random, factor=1, days_bad=0, pace=None):
    """The doors of batch 3 fail `factor` times as often in the last days. The depot north holds most of that batch.

    The depot east has the oldest vehicles, which fail most. The last winter is twice as hard as the others.
    """
    batch = np.arange(SIZE) // 40
    depot = np.where(batch < 2, "east", random.choice(["north", "south", "west"], SIZE))
    depot[(batch == 3) & (random.random(SIZE) < 0.8)] = "north"
    delivered = (batch - 3) * 400 + random.integers(0, 200, SIZE)
    day = np.arange(DAYS)
    ageing = (np.maximum(day - delivered[:, None], 0) / 1200) ** 0.6 + 0.3 * (day >= delivered[:, None])
    winter = np.exp(0.3 * np.cos(2 * np.pi * day / 365)) * np.where(day >= DAYS - 70, 1.5, 1)
    own = random.gamma(10, 0.1, SIZE)[:, None] * ageing * winter
    rates = {name: rate * own for name, rate in COMPONENTS.items()}
    rates["doors"][batch == 3, DAYS - days_bad :] *= factor
    rows = dated_fleet(random, rates, pace=pace, kinds={"batch": batch, "depot": depot})
    for row in (row for row in rows if row["type"] == "start"):
        number = int(row["asset"][1:])
        into_service = str(np.datetime64("2020-01-01") + delivered[number])
        if delivered[number] > 0:
            row["time"] = into_service
            row |= {"usage": float(pace[number] * delivered[number])} if pace is not None else {}
    return rows
