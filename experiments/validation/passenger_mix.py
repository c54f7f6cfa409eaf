"""The passenger mix with recapture against the answers to three exercises of a TU Delft course.

python -m experiments.validation.passenger_mix FOLDER    # holds exercise.xlsx, group-3.xlsx and group-7.xlsx
"""

import sys
from pathlib import Path

import pandas as pd

from experiments.bench.measure import markdown_table
from optimise.revenue.mix import PassengerMix
from sim.network import Products, Recapture

ANSWERS = {"exercise": 45_006.0, "group-3": 1_238_582.204, "group-7": 1_506_626.597}
_HEADERS = {
    "Cap": "Capacity",
    "Leg1": "Flight 1",
    "Leg2": "Flight 2",
    "Price [EUR]": "Fare",
    "From Itinerary": "From",
    "To Itinerary": "To",
    "Recapture Rate": "Rate",
}


def spill_cost(path: Path) -> float:
    """All demand at its fare, less the revenue of the best mix."""
    sheets = pd.read_excel(path, sheet_name=None, engine="calamine")
    flights, trips, table = (
        sheets[name].rename(columns=_HEADERS) for name in ("Flights", "Itineraries", "Recapture")
    )
    flight, trip = pd.Index(flights.iloc[:, 0]), pd.Index(trips.iloc[:, 0])
    # A second leg that names no flight is blank, or in one exercise a stray number.
    legs = flight.get_indexer(trips[["Flight 1", "Flight 2"]].to_numpy().ravel()).reshape(-1, 2)
    recapture = Recapture.build(trip.get_indexer(table["From"]), trip.get_indexer(table["To"]), table["Rate"])
    demand, fare = trips["Demand"].to_numpy(float), trips["Fare"].to_numpy(float)
    mix = PassengerMix(Products.build(legs, recapture=recapture))
    return float(demand @ fare - mix.solve(flights["Capacity"].to_numpy(float), demand, fare).revenue)


def run(folder: Path) -> str:
    rows = [
        (name, f"{spill_cost(folder / f'{name}.xlsx'):,.3f}", f"{ANSWERS[name]:,.3f}") for name in ANSWERS
    ]
    return markdown_table(["Exercise", "Least spill cost", "Answer"], rows)


if __name__ == "__main__":
    print(run(Path(sys.argv[1])))
