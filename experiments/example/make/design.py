"""What is invented about the example: its fleet, its routes and its rivals."""

from dataclasses import dataclass, replace
from datetime import date

from sim.network import AircraftType, Fleet

CARRIER = "XG"
HUB = "DOH"
WEEK_OF = date(2026, 1, 12)

_NARROW = AircraftType("", 0, 0, 1, "A320", 45, spill_factor=0.1, min_hours=10, max_hours=14, body="narrow")
_WIDE = AircraftType("", 0, 0, 1, "A330", 75, spill_factor=0.1, min_hours=14, max_hours=18, body="wide")


def _aircraft(like: AircraftType, name: str, *figures: int) -> AircraftType:
    seats, count, range_km, hourly, per_departure, idle = figures
    return replace(
        like,
        name=name,
        seats=seats,
        count=count,
        range_km=range_km,
        cost_per_hour=hourly,
        cost_per_departure=per_departure,
        idle_cost=idle,
    )


# Seats, aircraft, range in km, then US dollars a block hour, a departure and an idle hour.
FLEET = Fleet(
    (
        _aircraft(_NARROW, "A320", 144, 13, 4800, 3900, 1500, 450),
        _aircraft(_NARROW, "A321", 182, 9, 4200, 4600, 1800, 550),
        _aircraft(_WIDE, "A332", 250, 16, 11000, 7600, 3300, 950),
        _aircraft(_WIDE, "A333", 305, 13, 8000, 8500, 3800, 1050),
        _aircraft(replace(_WIDE, family="B777"), "B77W", 370, 11, 13000, 10600, 4600, 1500),
    )
)

# By area: the stations of a round trip from the hub, then each flight's current type and days a week.
_ROUTES = {
    "Gulf": """
        DXB A320 7 A321 7 A333 7 A332 7 A320 7; AUH A320 7 A320 7 A321 7 A321 7; SHJ A320 7 A321 6
        BAH A320 7 A320 7 A321 7 A320 7 A321 7; KWI A321 7 A320 7 A332 7 A320 7; MCT A320 7 A321 7 A320 7
        RUH A333 7 A321 7; DMM A320 7 A321 7; JED A333 7 A321 7; MED A321 4; SLL A320 4; BSR A320 4
        IKA A321 7 A320 4; SYZ A320 3
    """,
    "Levant": "AMM A321 7 A320 4; BEY A321 7 A320 7; CAI B77W 7 A332 7; HBE A320 4; IST A321 7; ESB A320 4",
    "Europe": """
        LHR B77W 7 A333 7 A332 7; MAN A333 7; CDG B77W 7 A332 7; FRA A333 7 A332 4; MUC A332 7; ZRH A332 7
        GVA A332 4; VIE A332 5; FCO A333 7; MXP A332 7; MAD A333 7; ARN A332 4; BER A332 4; ATH A321 7
        OTP A320 4; GYD A320 5
    """,
    "Africa": """
        NBO A320 7; DAR A320 5; ADD A320 4; SEZ A320 4; JNB-CPT B77W 7; LOS A332 5; CMN A332 4; TUN A332 3
    """,
    "America": "JFK B77W 7; IAD B77W 7",
    "South Asia": """
        DEL A333 7 A321 7; BOM B77W 7; MAA A333 7; BLR A332 7; HYD A321 7; COK A321 7; TRV A320 7
        CCJ A321 7; AMD A320 7; GOI A320 4; KHI A332 7; LHE A333 4; ISB A333 4; CMB A333 7 A320 7
        MLE A332 7; DAC A333 7; KTM A320 7 A320 4
    """,
    "East Asia": """
        BKK B77W 7 A333 7; KUL-DPS A333 7; SIN-CGK A333 7; HKG A332 7; MNL B77W 7 A332 3; PEK A332 5
        PVG A333 5; ICN A332 4; KIX A332 4; SGN A332 4; HKT A332 3; CAN A332 3
    """,
}

# Rivals who connect over a hub of their own, and the shares of the host's stations that each serves
# at least once, twice and three times a day.
HUB_RIVALS = (("XD", "DXB", (0.95, 0.5, 0.15)), ("XT", "IST", (0.7, 0.25)))
# Rivals who fly nonstop from their home area.
HOME_RIVALS = {
    "Gulf": "XA",
    "Levant": "XL",
    "Europe": "XE",
    "Africa": "XF",
    "America": "XU",
    "South Asia": "XS",
    "East Asia": "XP",
}


@dataclass(frozen=True)
class Service:
    """A round trip from a base, flown on some days of the week."""

    carrier: str
    stations: tuple[str, ...]  # the base first; the way back calls at the same ones
    frequency: int
    aircraft: str = ""


def _read_routes() -> tuple[dict[str, str], tuple[Service, ...]]:
    area_of, services = {HUB: "Gulf"}, []
    for area, text in _ROUTES.items():
        for route in text.strip().replace("\n", ";").split(";"):
            stops, *flights = route.split()
            area_of |= dict.fromkeys(stops.split("-"), area)
            for aircraft, frequency in zip(flights[::2], flights[1::2], strict=True):
                services.append(Service(CARRIER, (HUB, *stops.split("-")), int(frequency), aircraft))
    return area_of, tuple(services)


AREA_OF, SERVICES = _read_routes()
