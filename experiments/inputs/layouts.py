"""Every input table: its columns, their synonyms, and the values they take."""

from dataclasses import replace
from math import inf, nan

from experiments.inputs.cells import shapes, units
from experiments.inputs.cells.columns import Column, Layout, Number
from experiments.inputs.schedule_layout import (
    BLOCK,
    CARRIER,
    COMPETITORS,
    DAY_OF_MONTH,
    DESTINATION,
    FLIGHT,
    MONTH,
    ORIGIN,
    PLAN,
    ROTATIONS,
    ROUTE,
    SCHEDULE,
    TYPES,
    WEEKDAY,
    YEAR,
)


def _number(name: str, synonyms: str, number: Number, hints: str = "", never: str = "") -> Column:
    """It is optional if it has a default."""
    return Column(
        name, synonyms, number.default is not None, number, shape=shapes.NUMBERS, hints=hints, never=never
    )


def _text(name: str, synonyms: str = "") -> Column:
    return Column(name, synonyms, optional=True)


def _optional(column: Column) -> Column:
    return replace(column, optional=True)


_ENDS = (ORIGIN, DESTINATION, ROUTE)
_PEOPLE = "(total,number of,no of)?(passengers?,pax)(count)?,demand,traffic,bookings"
_PASSENGERS = _number(
    "passengers",
    _PEOPLE,
    Number(unit=units.PEOPLE),
    "pax|passeng|demand|size|volume",
    "rev|share|fare|yield|mile|rank|growth|change|connect|transfer|local|aircraft|seat|group",
)
_FARE = _number(
    "fare",
    "fares,(ticket)? price,(market,mkt,ticket) fare",
    Number(unit=units.FARE),
    "fare|price",
    r"rev|total|low|high|\b(min|max|lg)|business|first|ratio|class|fuel|change",
)
_DAY = Column("day", f"days,{WEEKDAY}")
_TYPE = Column("type", f"{TYPES};type name,(aircraft)? model", hints="type|aircraft|equip")
_CLASS = "fare class,booking class,rbd;cabin"
_COST = "(direct)?(operating,op,variable)?(costs?,doc)"
_TURN = "(min,minimum)?(turn(a?round)?(time)?,ground time,mgt,mtt,tat)"
_AIRCRAFT = Number(most=100_000, whole=True)
_SHARE = Number(nan, most=1, unit=units.SHARE)
_USE = "(daily)?(block)?(hours,utili[sz]ation)"

FLEET = Layout(
    "fleet",
    (
        _TYPE,
        _number(
            "seats",
            "(seat,seating,pax,passenger)? capacity,seat count,(total,number of,no of) seats",
            Number(least=1, most=2000, whole=True, unit=units.PEOPLE),
            "seat|capacity|pax",
            "cost|first|business|economy|premium|cargo|fuel|pitch|width|row|abreast|mile|factor",
        ),
        _number(
            "count",
            "number,quantity,qty,units,tails,aircraft count,(number,no,num)(of)?(aircraft,planes),"
            "fleet size,(number,no)? in (service,fleet)",
            _AIRCRAFT,
            r"count\b|number|avail|owned|leased|^(aircraft|fleet|no)$",
            "seat|order|engine|min|max|cost|crew|pilot|door|class|hour|flight|serial|tail|pax|passeng",
        ),
        _number(
            "buffers", "buffer(aircraft)?,spares?,reserves", replace(_AIRCRAFT, default=0), "spare|standby"
        ),
        _text("family", "(crew,aircraft,fleet) family"),
        _number(
            "turn_minutes",
            _TURN,
            Number(30, most=10_079, whole=True, unit=units.MINUTES),
            r"\b(turn|tat\b|ground|transit|between flights)",
        ),
        _number(
            "cost_per_hour",
            f"(block)? hour(ly)?{_COST},{_COST}(per)?(block,flight)?(hour,hr,h,bh)",
            Number(0, unit=units.HOURLY),
            r"(cost|doc|usd|eur|[$€£]).*\b(hour|hr|h|bh|min)|hourly|^(operating )?(costs?|doc)$",
            "fuel|crew|maint|lease|own|idle|insur",
        ),
        _number(
            "cost_per_departure",
            f"(departure,cycle){_COST},{_COST} per (dep,departure,cycle,flight,leg,sector);"
            "landing (fees?,charges?)",
            Number(0, unit=units.BY_LEG),
            r"\b(fees?|charges?|handling)\b|fixed.*cost|^(?=.*cost).*(dep|cycle|flight|trip|landing|take)",
            "hour",
        ),
        _number(
            "range_km",
            "(max,maximum)? range",
            Number(inf, least=10, unit=units.KM),
            r"range|reach|distance|max.*\b(km|nm)\b",
        ),
        _number(
            "max_block_minutes",
            "(max,maximum) block(time)?",
            Number(inf, least=1, unit=units.MINUTES),
            r"endurance|max.*(flight time|duration)",
        ),
        _number("spill_factor", "spill", replace(_SHARE, default=0), "spill"),
        _number("min_hours", f"(min,minimum){_USE}", Number(0, most=24, unit=units.HOURS)),
        _number(
            "max_hours",
            f"(max,maximum){_USE}",
            Number(24, most=24, unit=units.HOURS),
            "utili[sz]|max.*hours$",
        ),
        _number("idle_cost", "", Number(0, unit=units.HOURLY), "idle"),
        _text("body", "body type"),
        _text("ssim_code", "iata code,iata type,equipment code"),
        _number(
            "ownership_cost", "ownership", Number(0, unit=units.WEEKLY), r"ownership|capital|\b(lease|rent)\b"
        ),
        _number("min_count", "(min,minimum)(count,aircraft)", replace(_AIRCRAFT, default=nan)),
        _number("max_count", "(max,maximum)(count,aircraft)", replace(_AIRCRAFT, default=nan)),
        _number("fuel_share", "fuel (cost)? share", replace(_SHARE, default=0.3), "fuel.*percent"),
        _number(
            "check_days",
            "check (interval,every) days",
            Number(nan, least=0.01, most=10_000, unit=units.DAYS),
            "(check|maint).*(days|interval)",
        ),
        _number(
            "check_minutes",
            "check (time,duration)",
            Number(360, most=10_079, whole=True, unit=units.MINUTES),
            r"check.*\b(min|hours|h)\b",
        ),
    ),
)

MARKETS = Layout(
    "markets",
    (
        *_ENDS,
        replace(
            _PASSENGERS,
            name="size",
            synonyms=f"market size,{_PEOPLE}",
            number=Number(unit=units.PEOPLE_A_WEEK),
        ),
        _FARE,
        _number("host_share", "(market,our)? share", _SHARE, "share"),
        _text("cluster"),
    ),
)

DEMAND = Layout(
    "demand",
    (
        Column("scenario", "scenario (id,name,number,no),scen"),
        FLIGHT,
        *_ENDS,
        _DAY,
        _PASSENGERS,
        _FARE,
        _number("probability", "prob,p,weight,likelihood", _SHARE, "prob|weight|chance"),
        _text("departure", "(dep,departure) time,std"),
    ),
    long=True,
)

COSTS = Layout(
    "costs",
    (
        FLIGHT,
        *_ENDS,
        _TYPE,
        _number("cost", f"(leg,trip,total)?{_COST}", Number(nan, unit=units.BY_LEG), r"cost|\bdoc\b"),
        _number("block_minutes", "block(time)?", BLOCK, "block|duration"),
        _text("allowed", "permitted,allow"),
    ),
    may_be_empty=True,
)

AIRPORTS = Layout(
    "airports",
    (
        Column(
            "code",
            "(airport)? iata(code)?;(airport,station)(code)?;faa;icao(code)?",
            shape=shapes.STATIONS,
            blanks=True,
        ),
        Column(
            "utc_offset",
            "offset,gmt offset,utc variation,utc offset hours",
            optional=True,
            maybe="tz,time zone,utc,gmt",
            shape=shapes.like(r"(utc|gmt)? ?[+-]?\d[\d:.,]*"),
            hints="utc|gmt|offset",
            unless=("timezone",),
        ),
        Column(
            "timezone",
            "tz,zone,tzone,(iana,olson)(time zone,tz)?,(tz,time zone)(name,id),tz database(time zone)?",
            optional=True,
            shape=shapes.like(r"\w+/.+|utc"),
            hints="zone|tz",
            unless=("utc_offset",),
        ),
        _number("latitude", "lat", Number(nan, least=-90, most=90, unit=units.DEGREES), r"\blat"),
        _number("longitude", "lon,long,lng", Number(nan, least=-180, most=180, unit=units.DEGREES), r"\blon"),
        _text("country", "country code,iso country"),
        _text("subregion"),
        _text("region", "continent"),
    ),
    may_be_empty=True,
)

HISTORY = Layout(
    "history",
    (
        Column(
            "date",
            "week start(ing)?,period start,(travel,flight) date,year (month,quarter)",
            maybe="week,month,day,period,quarter,time period",
            shape=shapes.DATES,
            hints=".",
            never="end|book|updat|report",
            unless=("year", "month", "quarter", "week"),
        ),
        YEAR,
        MONTH,
        Column("quarter", optional=True, maybe="quarter,qtr,q", shape=shapes.like(r"q? ?[1-4](\.0|q)?")),
        Column("week", optional=True, maybe="(iso)? week(no,number)?", shape=shapes.like(r"w?\d\d?(\.0)?")),
        DAY_OF_MONTH,
        *_ENDS,
        replace(_PASSENGERS, number=Number(nan, unit=units.PEOPLE)),
        replace(CARRIER, maybe=".*(carrier,airline)(name)?,operator", shape=None),
        _text("class", f"{_CLASS},service class"),
    ),
    long=True,
    wide="passengers",
)

GROWTH = Layout(
    "growth",
    (
        *_ENDS,
        _number(
            "rate",
            "(annual)?(growth,rate,growth rate)(per year,pa)?,cagr",
            Number(least=-1, unit=units.SHARE),
            "growth|rate",
        ),
    ),
    may_be_empty=True,
)

_LEGS = Column("legs", "itinerary,flights,segments,routing", shape=shapes.like(r".+:.+-.+"), hints=".")
BOOKINGS = Layout(
    "bookings",
    (
        _LEGS,
        *_ENDS,
        _PASSENGERS,
        _number("fare", _FARE.synonyms, Number(nan, unit=units.FARE)),
        _optional(_DAY),
    ),
)

CLASSES = Layout(
    "classes",
    (
        Column("class", f"{_CLASS};name"),
        _number(
            "fare_ratio", "ratio,fare (multiple,factor),relative fare", Number(unit=units.SHARE), "ratio"
        ),
        _number("share", "(demand,class) share,mix", Number(unit=units.SHARE), "share"),
        *map(_optional, _ENDS),
        _number("days_out", "days before departure", Number(nan, unit=units.DAYS), "days|advance"),
    ),
)

PRODUCTS = Layout(
    "products",
    (
        _LEGS,
        _PASSENGERS,
        _FARE,
        _optional(DEMAND["scenario"]),
        DEMAND["probability"],
        replace(_DAY, optional=True, hints=r"\b(day|date)"),
        _text("product", "product (name,id);name"),
        _text("class", _CLASS),
    ),
    long=True,
)

RECAPTURE = Layout(
    "recapture",
    (
        Column("from", "from (product,itinerary),source"),
        Column("to", "to (product,itinerary),target"),
        _number("rate", "recapture(rate)?", replace(_SHARE, default=None), "rate|recapt"),
    ),
    may_be_empty=True,
)

BASES = Layout(
    "bases",
    (Column("station", "(maintenance)? base,(airport,station)?(code)?", shape=shapes.STATIONS), _TYPE),
    may_be_empty=True,
)

RESTRICTIONS = Layout(
    "restrictions",
    (
        _TYPE,
        Column("station", "(airport,station)(code)?", optional=True, hints="station|airport|origin|dest"),
        Column("route", "sector,(city,airport) pair", optional=True, hints="route"),
        Column("flight", FLIGHT.synonyms, optional=True, hints=FLIGHT.hints),
        Column("allowed", "permitted,allow", optional=True, hints="allow|permit|barred|banned"),
        _number(
            "seats",
            "(max,maximum) (seats,passengers,pax),seat (cap,limit)",
            Number(nan, least=1, most=2000, whole=True, unit=units.PEOPLE),
            r"seat|\bcap|pax|passeng|payload",
        ),
        Column("from", "(valid,effective,date) from,(from,start,first) date,start", True, hints="from|start"),
        Column("to", "(valid,effective,date) to,(to,end,last) date,end,until", True, hints=r"\b(to|end)\b"),
    ),
    may_be_empty=True,
    sparse=True,
)

TURNS = Layout(
    "turns",
    (
        Column("station", "(airport,station)(code)?", shape=shapes.STATIONS),
        _number(
            "minutes", f"turn minutes,{_TURN}", Number(most=10_079, whole=True, unit=units.MINUTES), "turn"
        ),
        _optional(_TYPE),
    ),
    may_be_empty=True,
)

OUTAGES = Layout(
    "outages",
    (
        _TYPE,
        *(replace(RESTRICTIONS[name], optional=False) for name in ("from", "to")),
        _number(
            "count",
            "number,quantity,number of aircraft",
            Number(1, least=1, most=100_000, whole=True),
            "count",
        ),
        RESTRICTIONS["station"],
    ),
    may_be_empty=True,
)

_DELAY = Number(0, least=-1440, most=10_079, unit=units.MINUTES)
DELAYS = Layout(
    "delays",
    (
        Column("date", "(flight,fl,departure) date", optional=True),
        *(_text(name) for name in ("year", "month", "day_of_month")),
        _text(
            "carrier",
            "op unique carrier,unique carrier,(operating,reporting) airline;op carrier,airline code;airline",
        ),
        Column("tail", "tail (num,number,no),(aircraft)?(registration,reg)", blanks=True),
        Column("origin", "origin airport,orig,from"),
        Column("destination", "(dest,destination)(airport)?,to"),
        Column("scheduled_departure", "(crs,sched,scheduled)(dep,departure)(time)?,std,sobt;departure"),
        Column("scheduled_arrival", "(crs,sched,scheduled)(arr,arrival)(time)?,sta,sibt;arrival"),
        *(
            column
            for end, words, short in (("departure", "dep", "atd,aobt"), ("arrival", "arr", "ata,aibt"))
            for column in (
                Column(
                    f"actual_{end}",
                    f"(actual,act)({words},{end})(time)?,{short};({words},{end}) time",
                    blanks=True,
                    unless=(f"{end}_delay",),
                ),
                _number(f"{end}_delay", f"{words} delay", replace(_DELAY, default=nan)),
            )
        ),
        _text("cancelled", "canceled"),
        _text("diverted"),
    ),
    long=True,
    quiet=True,
)

PRIMARY_DELAYS = Layout(
    "primary_delays",
    (
        FLIGHT,
        *_ENDS,
        _DAY,
        _optional(DEMAND["scenario"]),
        _number("departure_delay", "(primary,dep) delay", _DELAY, "delay"),
        _number("block_delay", "", _DELAY, "delay"),
        DEMAND["departure"],
    ),
    long=True,
    may_be_empty=True,
)

FINE_TUNING = Layout(
    "fine_tuning",
    (
        replace(CARRIER, optional=False),
        FLIGHT,
        *_ENDS,
        _optional(_DAY),
        _number("factor", "multiplier", Number(most=1000)),
    ),
    may_be_empty=True,
)

BY_NAME = {
    layout.name: layout
    for layout in (
        *(SCHEDULE, COMPETITORS, PLAN, ROTATIONS, FLEET, MARKETS, DEMAND, COSTS, AIRPORTS, HISTORY),
        *(GROWTH, BOOKINGS, CLASSES, PRODUCTS, RECAPTURE, BASES, RESTRICTIONS, TURNS, OUTAGES, FINE_TUNING),
        *(DELAYS, PRIMARY_DELAYS),
    )
}
