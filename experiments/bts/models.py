"""Aircraft models as registers spell them, with the seats, reach and costs that are assumed for each."""

import re

from sim.network import AircraftType

# Pattern, type, crew family, seats, and longest block in hours. The first that fits is taken.
_MODELS = (
    (r"717", "717", "717", 115, 4),
    (r"737-?(2|2..|2..[AC])\b|B?732", "737-200", "737", 115, 4),
    (r"737-?3|B?733", "737-300", "737", 135, 5),
    (r"737-?4|B?734", "737-400", "737", 144, 5.5),
    (r"737-?5|B?735", "737-500", "737", 120, 5),
    (r"737[- ]*(MAX[- ]?8|8 ?MAX|8\b|8200)|B38M|7M8", "737-MAX8", "737", 172, 8),
    (r"737[- ]*(MAX[- ]?9|9 ?MAX|9\b)|B39M|7M9", "737-MAX9", "737", 178, 8),
    (r"737-?7|B?73[7GW]$", "737-700", "737", 137, 7),
    (r"737-?8|B?73[8H]", "737-800", "737", 160, 7.5),
    (r"737-?9|B?739", "737-900", "737", 178, 7),
    (r"747-?4|B?744", "747-400", "747", 375, 15),
    (r"757-?3|B?753", "757-300", "757/767", 230, 7.5),
    (r"757|B?752", "757-200", "757/767", 190, 9),
    (r"767-?2|B?762", "767-200", "757/767", 204, 12),
    (r"767-?4|B?764", "767-400", "757/767", 240, 12),
    (r"767|B?763", "767-300", "757/767", 220, 12),
    (r"777|B?77[23WL]", "777", "777", 300, 17),
    (r"787|B?78[89X]", "787", "787", 260, 17),
    (r"A-?220-?1|BD-?500-?1A10|BCS1", "A220-100", "A220", 109, 7),
    (r"A-?220|BD-?500|BCS3", "A220-300", "A220", 135, 7),
    (r"A-?318", "A318", "A320", 114, 6),
    (r"A-?319", "A319", "A320", 126, 7),
    (r"A-?320|A20N", "A320", "A320", 150, 7),
    (r"A-?321|A21N", "A321", "A320", 187, 7),
    (r"A-?33[0239]", "A330", "A330", 280, 14),
    (r"A-?35[09]", "A350", "A350", 305, 17),
    (r"MD[- ]?8\d|DC-?9-?8\d", "MD-80", "MD-80", 142, 5),
    (r"MD[- ]?90", "MD-90", "MD-80", 158, 5),
    (r"DC-?9", "DC-9", "DC-9", 110, 3.5),
    (r"(ERJ|EMB|E)[- ]?19[05]", "E190", "E-Jet", 100, 5),
    (r"(ERJ|EMB|E)[- ]?(175|170-200)|E75", "E175", "E-Jet", 76, 4.5),
    (r"(ERJ|EMB|E)[- ]?170", "E170", "E-Jet", 70, 4.5),
    (r"(ERJ|EMB|E)[- ]?135", "ERJ-135", "ERJ", 37, 3.5),
    (r"(ERJ|EMB|E)[- ]?14[05]", "ERJ-145", "ERJ", 50, 3.5),
    (r"(EMB|E)[- ]?120", "EMB-120", "EMB-120", 30, 2.5),
    (r"CL-?600-?2B19|CRJ[- ]?[12]", "CRJ-200", "CRJ", 50, 3.5),
    (r"CL-?600-?2C11|CRJ[- ]?550", "CRJ-550", "CRJ", 50, 4),
    (r"CL-?600-?2C10|CRJ[- ]?7", "CRJ-700", "CRJ", 68, 4),
    (r"CL-?600-?2D|CRJ[- ]?9", "CRJ-900", "CRJ", 76, 4),
    (r"DHC-?8-?4|Q400|DH8D", "Q400", "Dash 8", 76, 3),
    (r"ATR[- ]?72", "ATR-72", "ATR", 68, 3),
    (r"ATR[- ]?42", "ATR-42", "ATR", 48, 3),
    (r"(SAAB|SF)[- ]?340|340B", "Saab-340", "Saab", 34, 2.5),
)
HOUR, HOUR_A_SEAT = 1050, 22  # US dollars, in line with the three types that are assumed without tails
DEPARTURE, DEPARTURE_A_SEAT = 100, 5


def known_model(model: str) -> AircraftType | None:
    """The type of a model such as 737-7H4, in which 7 is the series and H4 the first customer."""
    for pattern, name, family, seats, hours in _MODELS:
        if re.search(rf"(?<![A-Z\d])(?<!\d-)B?-?({pattern})", model.upper()):
            return AircraftType(name, seats, 1, family=family, max_block_minutes=hours * 60)
    return None
