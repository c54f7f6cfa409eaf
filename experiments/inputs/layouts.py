"""Every input table: its columns, their synonyms, and the values they take."""

from dataclasses import replace
from math import inf, nan

from experiments.inputs.columns import Column, Layout, Number

MONEY = ("$", "€", "£", "¥", "usd", "eur", "gbp", "chf", "aed")
MINUTES = ("min", "mins", "minutes")
HOURS = ("h", "hr", "hrs", "hours")
PEOPLE = ("pax", "passengers", "seats")


def _optional(name: str, synonyms: str = "", number: Number | None = None) -> Column:
    return Column(name, synonyms, optional=True, number=number)


def _clock(name: str, words: str) -> Column:
    clocks = ("", " utc", " gmt", " local", " lt")
    return Column(name, ",".join(word + clock for word in f"{name},{words}".split(",") for clock in clocks))


_FLIGHT = Column("flight", "flight number,flight no,flight num,flight nr,flt,flt no,flt num,flt nr,number")
_ORIGIN = Column(
    "origin",
    "from,orig,org,ori,origin airport,origin code,origin station,from airport,departure airport,"
    "departure station,dep airport,dep station,dep stn,dep arp,board point",
)
_DESTINATION = Column(
    "destination",
    "to,dest,dst,des,destination airport,destination code,destination station,dest airport,to airport,"
    "arrival airport,arrival station,arr airport,arr station,arr stn,arr arp,off point",
)
_TYPES = "aircraft,aircraft type,type,ac type,a/c type,a/c,ac,equipment,equipment type,equip,eqp,eqpt,"
_TYPES += "fleet,fleet type,subfleet"
_PASSENGERS = "pax,demand,traffic,passenger count,bookings"
_FARE = "fares,average fare,avg fare,mean fare,price,ticket price"
_DAY = "weekday,day of week,dow"
_CLASS = "fare class,booking class,rbd,cabin"
_BLOCK = Number(nan, least=1, most=10_079, units=MINUTES)

SCHEDULE = Layout(
    "schedule",
    (
        Column("carrier", "airline,airline code,carrier code,airline designator,al,aln"),
        _FLIGHT,
        _ORIGIN,
        _DESTINATION,
        Column(
            "days",
            f"day,{_DAY},weekdays,days of week,days of operation,days of op,operating days,op days,dop,doop,"
            "frequency,freq",
        ),
        _clock("departure", "dep,dep time,departure time,departs,depart,std,scheduled departure"),
        _clock("arrival", "arr,arr time,arrival time,arrives,arrive,sta,scheduled arrival"),
        _optional("aircraft", f"{_TYPES},current type,current aircraft"),
        _optional(
            "arrival_day",
            "arr day,day offset,arrival day offset,arr day offset,day change,date variation",
            Number(nan, least=-1, most=6, whole=True),
        ),
    ),
)
COMPETITORS = Layout("competitors", SCHEDULE.columns, may_be_empty=True)

FLEET = Layout(
    "fleet",
    (
        Column("type", f"{_TYPES},type name"),
        Column(
            "seats",
            "capacity,seat capacity,seat count,total seats,number of seats",
            number=Number(least=1, most=2000, whole=True, units=PEOPLE),
        ),
        Column(
            "count",
            "number,quantity,qty,units,tails,aircraft count,number of aircraft,no of aircraft,fleet size",
            number=Number(most=100_000, whole=True),
        ),
        _optional(
            "buffers", "buffer,buffer aircraft,spares,spare,reserves", Number(0, most=100_000, whole=True)
        ),
        _optional("family", "crew family,aircraft family,fleet family"),
        _optional(
            "turn_minutes",
            "turn,turn min,turn mins,turn time,turn time min,turn time minutes,turnaround,turnaround time,"
            "turnaround min,turnaround minutes,min turn,min turn time,minimum turn,ground time,"
            "min ground time,mgt,tat",
            Number(30, most=10_079, whole=True, units=MINUTES),
        ),
        _optional(
            "cost_per_hour",
            "hourly cost,cost per block hour,block hour cost,cost per hr,cost per h,cost hour",
            Number(0, units=MONEY),
        ),
        _optional(
            "cost_per_departure",
            "departure cost,cost per dep,cost per cycle,cycle cost,cost per flight",
            Number(0, units=MONEY),
        ),
        _optional("range_km", "range,max range,max range km", Number(inf, least=10, units=("km",))),
        _optional(
            "max_block_minutes",
            "max block,max block min,max block time,maximum block minutes",
            Number(inf, least=1, units=MINUTES),
        ),
        _optional("spill_factor", "spill", Number(0, most=1, units=("%",))),
        _optional(
            "min_hours", "minimum hours,min utilisation,min utilization", Number(0, most=24, units=HOURS)
        ),
        _optional(
            "max_hours", "maximum hours,max utilisation,max utilization", Number(24, most=24, units=HOURS)
        ),
        _optional("idle_cost", "idle cost per hour", Number(0, units=MONEY)),
        _optional("body", "body type"),
        _optional("ssim_code", "iata code,iata type,equipment code"),
        _optional(
            "ownership_cost",
            "ownership,ownership cost per week,weekly ownership cost,weekly lease cost,lease cost per week",
            Number(0, units=MONEY),
        ),
        _optional("min_count", "minimum count,min aircraft", Number(nan, most=100_000, whole=True)),
        _optional("max_count", "maximum count,max aircraft", Number(nan, most=100_000, whole=True)),
        _optional("fuel_share", "fuel cost share", Number(0.3, most=1, units=("%",))),
        _optional("check_days", "check interval days", Number(nan, least=0.01, most=10_000, units=("days",))),
        _optional("check_minutes", "check time", Number(360, most=10_079, whole=True, units=MINUTES)),
    ),
)

MARKETS = Layout(
    "markets",
    (
        _ORIGIN,
        _DESTINATION,
        Column(
            "size", f"market size,passengers,weekly passengers,{_PASSENGERS}", number=Number(units=PEOPLE)
        ),
        Column("fare", _FARE, number=Number(units=MONEY)),
        _optional("host_share", "share,market share,our share", Number(nan, most=1, units=("%",))),
        _optional("cluster"),
    ),
)

DEMAND = Layout(
    "demand",
    (
        Column("scenario", "scenario id,scenario name,scenario number,scenario no,scen"),
        _FLIGHT,
        _ORIGIN,
        _DESTINATION,
        Column("day", f"days,{_DAY}"),
        Column("passengers", _PASSENGERS, number=Number(units=PEOPLE)),
        Column("fare", _FARE, number=Number(units=MONEY)),
        _optional("probability", "prob,p,weight,likelihood", Number(nan, most=1, units=("%",))),
        _optional("departure", "dep time,departure time,std"),
    ),
    long=True,
)

COSTS = Layout(
    "costs",
    (
        _FLIGHT,
        _ORIGIN,
        _DESTINATION,
        Column("type", _TYPES),
        _optional("cost", "costs,operating cost,leg cost,trip cost,total cost", Number(nan, units=MONEY)),
        _optional("block_minutes", "block,block min,block time,block time minutes", _BLOCK),
        _optional("allowed", "permitted,allow"),
    ),
    may_be_empty=True,
)

AIRPORTS = Layout(
    "airports",
    (
        Column("code", "airport,airport code,iata,iata code,station,station code"),
        _optional("timezone", "tz,zone,iana timezone"),
        _optional("utc_offset", "offset,gmt offset,utc variation,utc offset hours"),
        _optional("latitude", "lat,latitude deg", Number(nan, least=-90, most=90, units=("°",))),
        _optional("longitude", "lon,long,lng,longitude deg", Number(nan, least=-180, most=180, units=("°",))),
        _optional("country", "country code,iso country"),
        _optional("subregion"),
        _optional("region", "continent"),
    ),
    may_be_empty=True,
)

HISTORY = Layout(
    "history",
    (
        Column("date", "week,month,day,period,week start,week starting,period start,travel date"),
        _ORIGIN,
        _DESTINATION,
        Column("passengers", _PASSENGERS, number=Number(nan, units=PEOPLE)),
    ),
    long=True,
)

GROWTH = Layout(
    "growth",
    (
        _ORIGIN,
        _DESTINATION,
        Column(
            "rate", "growth,growth rate,annual growth,annual rate,cagr", number=Number(least=-1, units=("%",))
        ),
    ),
    may_be_empty=True,
)

BOOKINGS = Layout(
    "bookings",
    (
        _ORIGIN,
        _DESTINATION,
        Column("legs", "itinerary,flights,segments,routing"),
        Column("passengers", _PASSENGERS, number=Number(units=PEOPLE)),
        _optional("fare", _FARE, Number(nan, units=MONEY)),
        _optional("day", f"days,{_DAY}"),
    ),
)

CLASSES = Layout(
    "classes",
    (
        Column("class", _CLASS + ",name"),
        Column("fare_ratio", "ratio,fare multiple,fare factor,relative fare", number=Number(units=("%",))),
        Column("share", "demand share,class share,mix", number=Number(units=("%",))),
        replace(_ORIGIN, optional=True),
        replace(_DESTINATION, optional=True),
        _optional("days_out", "days before departure", Number(nan, units=("days",))),
    ),
)

PRODUCTS = Layout(
    "products",
    (
        BOOKINGS["legs"],
        DEMAND["passengers"],
        DEMAND["fare"],
        replace(DEMAND["scenario"], optional=True),
        DEMAND["probability"],
        BOOKINGS["day"],
        _optional("product", "product name,product id,name"),
        _optional("class", _CLASS),
    ),
    long=True,
)

RECAPTURE = Layout(
    "recapture",
    (
        Column("from", "from product,from itinerary,source"),
        Column("to", "to product,to itinerary,target"),
        Column("rate", "recapture,recapture rate", number=Number(most=1, units=("%",))),
    ),
    may_be_empty=True,
)

BASES = Layout(
    "bases",
    (Column("station", "base,airport,code,airport code,station code,maintenance base"), COSTS["type"]),
    may_be_empty=True,
)

PLAN = Layout(
    "plan",
    (
        *(SCHEDULE[name] for name in ("flight", "origin", "destination")),
        *(replace(SCHEDULE[name], optional=True) for name in ("carrier", "days", "departure")),
        replace(SCHEDULE["aircraft"], optional=False, blanks=True),
        _optional("buffer"),
    ),
    quiet=True,
)
