"""A simulated plant's survey and historian, made without the product's own models.

`python -m tests.support.plant` writes the files of monitor/examples/plant.
"""

import numpy as np
import pandas as pd

from tests.support.needs import EXAMPLES

PLANT = EXAMPLES / "plant"


def oxide_mm(celsius, hours):
    return 0.0254 * 10 ** (2.1761e-4 * 1.8 * (celsius + 273.15) * (20 + np.log10(hours)) - 7.1438)


def rupture_hours(celsius, pressure_mpa, wall_mm):
    """Of 38 mm tubes of 2.25Cr-1Mo."""
    stress = pressure_mpa * (38 - wall_mm) / (2 * wall_mm)
    return 10 ** ((28323.1 - 4661.11 * np.log10(stress)) / (celsius + 273.15) - 18.9181)


def grid_csv(values):
    """Platens by tubes. NaN is a tube that was not measured."""
    table = pd.DataFrame(values, columns=[f"Tube {row + 1}" for row in range(values.shape[1])])
    table.insert(0, "Platen", range(1, len(table) + 1))
    return table.to_csv(index=False, float_format="%.2f")


def survey(random, platens, rows, hours=120_000):
    """Walls and oxides, as gauged. The outer rows are hottest, and so are two lanes of gas."""
    across = np.linspace(0, 1, platens)[:, None]
    lanes = 13 * np.exp(-(((across - 0.24) / 0.07) ** 2)) + 8 * np.exp(-(((across - 0.78) / 0.07) ** 2))
    celsius = 558 + 15 * np.exp(-np.arange(rows) / 2) + lanes + random.normal(0, 2.5, (platens, rows))
    walls = 5.6 - hours * 4e-6 * np.exp((celsius - 565) / 30) + random.normal(0, 0.1, celsius.shape)
    return walls, oxide_mm(celsius, hours) + random.normal(0, 0.02, celsius.shape)


def tubes_in_service(random, tubes, level=1, scatter=0.3, hours=90_000):
    """Each tube's gauged wall and oxide, and its true life from its own temperature, thinning and strength."""
    celsius, rate = random.normal(578, 5, tubes), 8e-6 * random.lognormal(0, 0.2, tubes)
    steps = np.arange(250, 400_000, 500)
    walls = np.maximum(5.6 - rate[:, None] * steps, 0.1)
    used = np.cumsum(500 / rupture_hours(celsius[:, None], 13.6, walls), axis=1)
    lives = np.array([np.interp(level * random.lognormal(0, scatter), row, steps + 250) for row in used])
    wall = 5.6 - rate * hours + random.normal(0, 0.1, tubes)
    return list(zip(wall, oxide_mm(celsius, hours) + random.normal(0, 0.04, tubes), strict=True)), lives


def historian(random, tags, start="2025-01-05", days=365, step_hours=1):
    """In bar and °C, with lower loads by night, and a shutdown of 20 days in each year."""
    hours = np.arange(0, 24 * days, step_hours)
    is_night, is_down = hours % 24 < 6, np.isin(hours // 24 % 365, range(180, 200))
    table = {
        "Timestamp": (pd.Timestamp(start) + pd.to_timedelta(hours, "h")).strftime("%Y-%m-%d %H:%M"),
        "MS_PRESS": np.where(is_down, 0, np.where(is_night, 110, 136) + random.normal(0, 1, hours.size)).round(1),
    }
    for tag, celsius in tags.items():
        table[tag] = np.where(is_down, 25, celsius - 8 * is_night + random.normal(0, 3, hours.size)).round(1)
    return pd.DataFrame(table)


if __name__ == "__main__":
    random = np.random.default_rng(1)
    for name, values in zip(("wall", "oxide"), survey(random, 24, 8), strict=True):
        # The second of these has failed, and is plugged.
        values[1::2, 4:] = values[6, 0] = np.nan
        (PLANT / f"{name}.csv").write_text(grid_csv(values))
    export = historian(random, {"TC_01": 536, "TC_02": 539, "TC_03": 527}, step_hours=6).astype(object)
    export.loc[400:420, "TC_02"] = "Bad"
    export.to_csv(PLANT / "historian.csv", index=False)
