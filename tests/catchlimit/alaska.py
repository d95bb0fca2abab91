"""A made-up stock in the Alaska projection program's layouts, and a plain projection of it."""

import numpy as np

from catchlimit import formats

M = np.array([[0.2] * 4, [0.3] * 4])
MATURITY = np.array([0, 0.4, 0.9, 1])
WEIGHT = np.array([0.3, 0.8, 1.4, 2.0])
# By sex and fishery.
CATCH_WEIGHT = np.array([[WEIGHT * 1.1, WEIGHT * 1.3], [WEIGHT * 0.7, WEIGHT * 0.9]])
SELECTIVITY = np.array(
    [[[0.1, 0.5, 1, 1], [0.6, 1, 0.7, 0.3]], [[0, 0.3, 0.8, 1], [0.4, 1, 1, 0.5]]]
)
RATIOS = np.array([0.7, 0.3])
NUMBERS = np.array([[9000, 7000, 5000, 9000], [9000, 6000, 4000, 5000]])
RECRUITS = [6000, 12000, 9000]
SETUP = "run\n{tier}7 # scenarios\n1 2 3 4 5 6 7\n1\n2 1 0 0.0\n1\n14 1000\n2030\n"


def lines(*arrays):
    return "".join(" ".join(map(str, row)) + "\n" for a in arrays for row in np.reshape(a, (-1, 4)))


def data(male_rows=1, prey=0, buffer=0, fraction=1, scale=1, recruits=RECRUITS):
    """With two sexes and two fisheries."""
    return (
        f"Made_up\n{prey}\n{buffer}\n2\n2\n0.05\n{fraction}\n0.4\n0.35\n4# April\n4\n0.7 0.3\n"
        + lines(M, [MATURITY] * (1 + (male_rows > 0)), [WEIGHT] * (1 + (male_rows > 1)))
        + lines(CATCH_WEIGHT, SELECTIVITY, NUMBERS * scale)
        + f"3\n{' '.join(map(str, recruits))}\n30000 31000 29000\n"
    )


def catches(given=(2000,), bounds=True, names=("stock.dat",)):
    ones = " ".join(["1"] * len(names))
    rows = [f"{2030 + at} {' '.join([str(c)] * len(names))}" for at, c in enumerate(given)]
    parts = [len(given), len(names), "0 2e6" * bounds, *names, ones, ones]
    parts += [" ".join(["0.6"] * len(names)) * bounds, 1, ones, *rows]
    return "".join(f"{part}\n" for part in parts)


def files(given=(2000,), **changes):
    return {"spm.dat": SETUP.format(tier="3\n") + catches(given), "stock.dat": data(**changes)}


def read(texts, settings=None):
    return formats.read_files({name: text.encode() for name, text in texts.items()}, settings)


def year(numbers, f):
    """Catch, spawning biomass, and next year's numbers with mean recruits."""
    fishing = f * RATIOS[:, None] * SELECTIVITY
    z = M + fishing.sum(axis=1)
    catch = (fishing * CATCH_WEIGHT * (numbers * (1 - np.exp(-z)) / z)[:, None]).sum()
    alive = numbers * np.exp(-z)
    older = np.column_stack([[9000, 9000], alive[:, :2], alive[:, 2:].sum(axis=1)])
    return catch, (numbers[0] * np.exp(-z[0] / 4)) @ (MATURITY * WEIGHT), older


def settled(f):
    numbers = NUMBERS
    for _ in range(150):
        _, biomass, numbers = year(numbers, f)
    return biomass
