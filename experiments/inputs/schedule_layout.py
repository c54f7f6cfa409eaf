"""The columns of a schedule, as timetables, on-time records and the data vendors' exports head them."""

from dataclasses import replace
from math import nan

from experiments.inputs.cells import shapes, units
from experiments.inputs.cells.clocks import WEEKDAYS
from experiments.inputs.cells.columns import Column, Layout, Number

_PLACE = "(airport,station,stn,sta,arp,apt,port,iata)"
_CODE = "(iata)?(code,cd)?"
_NUMBER = "(number,num,no,nr,nbr)"
_AIRLINE = "(unique)?(carrier,airline,al,aln,cxr)"
_CLOCK = "(local,lt,loc,utc,gmt)?"
_NOT_SCHEDULED = (
    r"\b(act|actual|est|estimated|real|a[td][da]|blk|id|stand|gate$)\b"
    r"|delay|taxi|wheels|take ?off|landing|runway|term|pax|passeng|seat|bag|fuel"
)
TYPES = "(aircraft,a/c,ac,acft,equipment,equip,eqp,eqpt,eqt,fleet,subfleet)(type)?(code)?,type"
WEEKDAY = "week day,day of (the)? week,dow"


def _station(name: str, words: str, end: str, hints: str) -> Column:
    synonyms = f"({words}){_PLACE}?{_CODE},({end}){_PLACE}{_CODE},({end})(code),{_PLACE}({words}|{end})"
    synonyms += f",(code,iata,icao)+(de)?(airport)?(de)?({words})"
    return Column(
        name,
        synonyms,
        maybe=end,
        shape=shapes.STATIONS,
        hints=hints,
        never="state|country|zone",
        unless=("route",),
    )


def _clocks(name: str, words: str, short: str, hints: str) -> tuple[Column, Column]:
    """On the table's own clock, and in UTC. Scheduled times outrank plain ones, which may be actual."""
    time = "(date)?(time,tim,timestamp,at)?"
    scheduled = f"(crs,sch,schd,sched,scheduled?,plan,planned,published,timetable)(time)?(of)?({words})"
    ranks = (f"({scheduled},({words})(time)?(sched,scheduled,planned),{short})", f"(time of)?({words})")

    def column(name: str, clock: str, bare: str) -> Column:
        forms = (f"{clock}{r}{time},{r}{clock}{time},{r}{time}{clock}{bare}" for r in ranks)
        # A header that ends in "date" has no time in it.
        return Column(
            name, ";".join(f"(?!.*date{_CLOCK}$)({form})" for form in forms), True, shape=shapes.clocks
        )

    local, utc = column(name, "(local,lt,loc,l)", "?"), column(f"{name}_utc", "(utc,gmt,z,zulu)", "")
    others = (utc.name, "block_minutes") if name == "arrival" else (utc.name,)
    local = replace(local, optional=False, hints=hints, never=_NOT_SCHEDULED, unless=others)
    return local, replace(utc, unless=(name,))


def _sign(name: str, maybe: str, shape: shapes.Shape) -> Column:
    """A column that is read only if its cells bear out its header."""
    return Column(name, optional=True, maybe=maybe, shape=shape)


def _dated(name: str, synonyms: str, maybe: str) -> Column:
    return Column(name, synonyms, True, maybe=maybe, shape=shapes.DATES)


FLIGHT = Column(
    "flight",
    f"(flight,flt,fl){_NUMBER}1?,flt;(flight,flt)(code,designator,desg,iata);"
    f"(mkt carrier fl num,flight number marketing airline);"
    "(op carrier fl num,flight number (reporting,operating) airline);number,fnr,"
    "(n,no,nr,nro,num,number)(de,do,del)? flight",
    maybe="flight id,call sign",
    shape=shapes.flights,
    hints=r"\b(flight|flt|fl)\b",
    never="time|dist|length|hour|dur|count|seat|pax|min|km|mile|da(te|y)|type|stop|freq|cost",
)
ORIGIN = _station(
    "origin",
    "origin,orig,org,ori,from,source,board point",
    "departure,dep,dept,dptr,adep",
    r"\b(orig|from|dep)|(airport|city) ?1$",
)
DESTINATION = _station(
    "destination",
    "destination,dest,dst,des,to,off point",
    "arrival,arr,arv,arvl,ades",
    r"\b(dest|to\b|arr)|(airport|city) ?2$",
)
ROUTE = replace(
    _sign(
        "route",
        "route,routing,sector,segment,market,od,o and d,(city,airport,od) pair,leg",
        shapes.like(r"[a-z]{3,4}\W*(to\W+)?[a-z]{3,4}(\W+[a-z]{3,4})*"),
    ),
    unless=("origin",),
)
CARRIER = Column(
    "carrier",
    f"code(iata)?(de,da)?{_AIRLINE}(aerea)?;"
    f"{_AIRLINE}(iata)?(code,designator,1)?,flight carrier,iata code (reporting,marketing) airline;"
    f"(mkt,marketing,reporting){_AIRLINE}(code,network)?;(op,operating) unique carrier;(op,"
    f"operating){_AIRLINE}(code)?;(code)?(icao,iata){_AIRLINE}(aerea)?",
    optional=True,
    shape=shapes.CARRIERS,
)
YEAR = _sign("year", "year,yr", shapes.like(r"(19|20)\d\d(\.0)?"))
MONTH = _sign("month", "month(num,number,name)?,mth,mo", shapes.months)
DAY_OF_MONTH = Column(
    "day_of_month", "dom", optional=True, maybe="day,dy", needs="month", shape=shapes.COUNTS
)
BLOCK = Number(nan, least=1, most=10_079, unit=units.MINUTES)
_VALID = "(effective,eff,valid,validity,period(of operation)?,operating,operation,op,season,schedule)(date)?"

SCHEDULE = Layout(
    "schedule",
    (
        _dated(
            "valid_from",
            f"{_VALID}(from,start,begin)(date)?,(effective,eff)(date,dt),"
            "(start,from,first,begin) date,date from",
            "(from,start,begin,first)(of,de,da)?(flight,op,operation)?,effective,eff,since",
        ),
        _dated(
            "valid_to",
            f"{_VALID}(to,until,till,end,thru,through)(date)?,date to,"
            "(di?sc,dis,discontinued?,discontinuation,end,to,last,until,expiry,termination)(date,dt)",
            "(to,end,last)(of,de,da)?(flight,op,operation)?,until,till,fin,ending,disc?,discontinued?",
        ),
        _sign(
            "period",
            "period(of operation)?,validity(period)?,valid,effective,dates,(iata)? season",
            shapes.PERIODS,
        ),
        _dated(
            "date",
            f"{_CLOCK}(flight,flt,fl,dep,departure,operating,op,service,travel,"
            f"scheduled(departure)?)date{_CLOCK};"
            f"{_CLOCK}date(of (flight,departure,operation))?{_CLOCK}",
            "day,departure day,week(start,starting,commencing,of)?",
        ),
        *(_sign(day, f"{day}s?,{day[:3]}", lambda _: True) for day in WEEKDAYS),
        YEAR,
        MONTH,
        DAY_OF_MONTH,
        CARRIER,
        FLIGHT,
        ORIGIN,
        DESTINATION,
        ROUTE,
        Column(
            "days",
            f"{_CLOCK}(days of (week,op,ops,operation),(op,ops,operating) days?,week days,{WEEKDAY},doo?p,"
            f"day pattern,(dep,departure) days){_CLOCK};day,(dep,departure) day",
            optional=True,
            maybe="frequency,freq,pattern",
            shape=shapes.day_patterns,
        ),
        *_clocks(
            "departure",
            "departure,depart,departs,dep,dept,dptr,out,off block",
            "std,sobt",
            r"\b(dep|out|off|leav|start|etd)",
        ),
        *_clocks(
            "arrival",
            "arrival,arrives?,arr,arv,arrv,arvl,in,on block",
            "sta,sibt",
            r"\b(arr|in( (utc|gmt|z|local|lt))?$|on\b|end|eta)",
        ),
        Column(
            "block_minutes",
            "(crs,sched,scheduled)(elapsed,block)(time)?",
            optional=True,
            number=BLOCK,
            maybe="block(time)?(minutes)?,(flight)?duration,elapsed time",
            shape=shapes.NUMBERS,
            unless=("arrival", "arrival_utc"),
        ),
        Column(
            "arrival_day",
            "(local)? arr day,(arrival,arr)? day offset,day change,date variation",
            optional=True,
            shape=lambda texts: not shapes.DATES(texts),
        ),
        Column(
            "service",
            "service type(code)?",
            optional=True,
            maybe="(service,svc,flight)?(type,typ)(code)?,service,stc,svc,category,(transport)? mode,"
            "pax/cargo,type(of,de,di)? service",
            shape=shapes.services,
        ),
        Column(
            "aircraft",
            f"(aircraft,a/c,ac,equipment) type,specific aircraft(code)?,inpacft;{TYPES};current "
            "(type,aircraft);"
            "general aircraft(code)?,genacft",
            optional=True,
        ),
        _sign(
            "stops",
            "(no of,number of,num)? stops,via",
            shapes.like(r"\d\d?(\.0)?|non-?stop|-|[a-z]{3}(\W+[a-z]{3})*"),
        ),
        _sign("seats", "(total)? seats", shapes.COUNTS),
        _sign(
            "operating", "(is)?(operating,operated)(flag,marker,flight)?,op flag,op/non op", shapes.OPERATING
        ),
        _sign("codeshare", "(is)? code share(flag,indicator,status)?,dup marker,duplicate", shapes.CODESHARE),
        _sign(
            "scheduled_operator",
            "sch op unique carrier,originally scheduled code share airline",
            lambda _: True,
        ),
        _sign(
            "scheduled_flight",
            "sch op carrier fl num,flight num originally scheduled code share airline",
            lambda _: True,
        ),
        Column(
            "operating_carrier",
            f"operated by;(op,operating){_AIRLINE}(code)?;operating{_AIRLINE}name",
            optional=True,
            maybe="op,operating,operator,(ac,acft,aircraft) owner",
            shape=shapes.CARRIERS,
        ),
    ),
)
COMPETITORS = replace(SCHEDULE, name="competitors", may_be_empty=True)

_PLAN_NEEDS = {"departure": False, "arrival": False, "aircraft": True}
PLAN = Layout(
    "plan",
    (
        *(
            replace(c, optional=not _PLAN_NEEDS[c.name], blanks=True) if c.name in _PLAN_NEEDS else c
            for c in SCHEDULE.columns
        ),
        Column("buffer", optional=True),
        Column("spare_aircraft", optional=True),
    ),
    quiet=True,
)
ROTATIONS = replace(
    PLAN,
    name="rotations",
    columns=(
        Column("line", "rotation,tail(number,num)?,registration"),
        Column("continues_as", optional=True),
        *PLAN.columns,
    ),
)
