"""The passenger mix and the booking controls against Topaloglu's (2009) network revenue instances.

python -m experiments.validation.topaloglu FOLDER    # holds topaloglu.tar.xz and topaloglu-published.csv
"""

import csv
import re
import sys
import tarfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from experiments.bench.measure import markdown_table
from optimise.revenue.mix import PassengerMix
from sim.network import FloatArray, IntArray, Products
from sim.replay.controls import CONTROLS, Sales, control_plugin
from sim.replay.inventory import Inventory, whole_seats
from sim.replay.requests import HOME
from sim.replay.settings import ReplaySettings

SEASONS = 500
HUB = "0"
REVISIONS = ReplaySettings().revisions


@dataclass(frozen=True, eq=False)
class Instance:
    name: str
    seats: IntArray
    products: Products
    fare: FloatArray
    chance: FloatArray  # periods by products; a period has one request at most
    published: dict[str, float]


def instances(folder: Path) -> Iterator[Instance]:
    rows = csv.DictReader((folder / "topaloglu-published.csv").read_text(encoding="utf-8").splitlines())
    with tarfile.open(folder / "topaloglu.tar.xz") as archive:
        files = {Path(item.name).stem: file.read() for item in archive if (file := archive.extractfile(item))}
    for row in rows:
        name = row.pop("instance")
        yield _parse(name, files[name].decode(), {key: float(value) for key, value in row.items()})


def _parse(name: str, text: str, published: dict[str, float]) -> Instance:
    """Periods, then legs as "from to seats", trips as "from to class fare", and a line for each period."""
    lines = (line for line in text.splitlines() if line.strip() and not line.startswith("#"))
    periods = int(next(lines))
    legs, trips = ([next(lines).split() for _ in range(int(next(lines)))] for _ in range(2))
    number = {(start, end): leg for leg, (start, end, _) in enumerate(legs)}
    paths = [[number[leg] for leg in ((a, HUB), (HUB, b)) if leg in number] for a, b, _, _ in trips]
    chances = [dict(re.findall(r"\[ ([\d ]+) \]\s+(\S+)", next(lines))) for _ in range(periods)]
    return Instance(
        name,
        np.array([int(leg[2]) for leg in legs]),
        Products.build(paths, fare_class=[trip[2] for trip in trips]),
        np.array([float(trip[3]) for trip in trips]),
        np.array([[float(period[" ".join(trip[:3])]) for trip in trips] for period in chances]),
        published,
    )


def mean_revenue(case: Instance, control: str, revisions: int = REVISIONS, seasons: int = SEASONS) -> float:
    """The seasons are sold side by side, as copies of the network that share no leg."""
    count, copy = len(case.fare), np.arange(seasons)
    legs = np.where(case.products.legs < 0, -1, case.products.legs + len(case.seats) * copy[:, None, None])
    products = Products.build(np.concatenate(legs), fare_class=np.tile(case.products.fare_class, seasons))
    fare, inventory = np.tile(case.fare, seasons), Inventory(products.legs, np.tile(case.seats, seasons))
    rng = np.random.default_rng(0)
    wanted = np.array([period.cumsum().searchsorted(rng.random(seasons)) for period in case.chance])
    requests = np.where(wanted < count, wanted + count * copy, HOME)
    manager = control_plugin(control).load("protect(sales)")(products, fare)
    booked = np.zeros(len(fare), dtype=np.int64)
    for start, stop in pairwise(np.arange(revisions + 1) * len(requests) // revisions):
        to_come, due_next = (np.tile(case.chance[start:end].sum(axis=0), seasons) for end in (None, stop))
        certain = np.zeros(len(inventory.left))
        sales = Sales(len(requests) - int(start), inventory.left, booked, to_come, due_next, certain)
        inventory.protected = whole_seats(manager.protect(sales), products.legs.shape[1])
        sold = inventory.sell(requests[start:stop].reshape(1, -1))[0]
        booked += np.bincount(sold[sold >= 0], minlength=len(fare))
    return float(booked @ fare) / seasons


def run(folder: Path) -> str:
    rows, shares, misses = [], [], []
    for case in instances(folder):
        bound = (
            PassengerMix(case.products).solve(1.0 * case.seats, case.chance.sum(axis=0), case.fare).revenue
        )
        earned = [mean_revenue(case, name) for name in CONTROLS] + [mean_revenue(case, "bid-price", 5)]
        shares.append(np.array(earned) / case.published["revenue_lr"])
        misses.append(abs(bound - case.published["bound_dlp"]))
        bounds = f"{bound:,.1f}", f"{case.published['bound_dlp']:,.0f}"
        rows.append([case.name, *bounds, *(f"{share:.1%}" for share in shares[-1])])
    rows.append(["mean", "", "", *(f"{share:.1%}" for share in np.mean(shares, axis=0))])
    header = [
        "Instance",
        "Bound",
        "Published",
        *(f"`{name}`" for name in CONTROLS),
        "`bid-price`, 5 revisions",
    ]
    return (
        f"{markdown_table(header, rows)}\n\nRevenue is over that published for the Lagrangian policy, on "
        f"{SEASONS} seasons with {REVISIONS} revisions. The bounds differ by {max(misses):.2f} at most."
    )


if __name__ == "__main__":
    print(run(Path(sys.argv[1])))
