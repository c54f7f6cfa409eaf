"""Where the fields of a record stand."""

WIDTH = 200
BLOCK = 5  # records


def _columns(first: int, last: int | None = None) -> slice:
    """Columns as SSIM numbers them: from 1, both ends included."""
    return slice(first - 1, last or first)


SERIAL = _columns(195, 200)

# Type 1, header
DATA_SET_SERIAL = _columns(192, 194)

# Type 2, carrier
TIME_MODE = _columns(2)
VALID_FROM = _columns(15, 21)
VALID_TO = _columns(22, 28)
CREATED = _columns(29, 35)
STATUS = _columns(72)
CREATION_TIME = _columns(191, 194)

# Type 3, flight leg
SUFFIX = _columns(2)
AIRLINE = _columns(3, 5)
NUMBER = _columns(6, 9)
VARIATION = _columns(10, 11)
SEQUENCE = _columns(12, 13)
LEG_KEY = _columns(2, 13)
SERVICE = _columns(14)
PERIOD = _columns(15, 28)
PERIOD_FROM = _columns(15, 21)
PERIOD_TO = _columns(22, 28)
DAYS = _columns(29, 35)
FREQUENCY = _columns(36)
ORIGIN = _columns(37, 39)
PASSENGER_DEPARTURE = _columns(40, 43)
DEPARTURE = _columns(44, 47)
ORIGIN_OFFSET = _columns(48, 52)
DESTINATION = _columns(55, 57)
ARRIVAL = _columns(58, 61)
PASSENGER_ARRIVAL = _columns(62, 65)
DESTINATION_OFFSET = _columns(66, 70)
EQUIPMENT = _columns(73, 75)
BOOKING_CLASSES = _columns(76, 95)
VARIATION_OVERFLOW = _columns(128)
ONWARD = _columns(138, 146)
ONWARD_AIRLINE = _columns(138, 140)
ONWARD_NUMBER = _columns(141, 144)
ONWARD_LAYOVER = _columns(145)
ONWARD_SUFFIX = _columns(146)
TRANSIT_LAYOVER = _columns(148)
DISCLOSURE = _columns(149)
RESTRICTIONS = _columns(150, 160)  # a column for each off point of the flight
POOL = _columns(162, 172)  # spare in SSIM; see experiments.inputs.ssim.pools
CONFIGURATION = _columns(173, 192)
DATE_VARIATION = _columns(193, 194)
DEPARTURE_DAY = _columns(193)
ARRIVAL_DAY = _columns(194)

# Type 4, segment data
SEGMENT_OVERFLOW = _columns(28)
BOARD_POINT = _columns(29)
OFF_POINT = _columns(30)
ELEMENT = _columns(31, 33)
DATA = _columns(40, 194)

# Type 5, trailer
SERIAL_CHECK = _columns(188, 193)
CONTINUATION = _columns(194)

OPEN_DATE = "00XXX00"
SEE_SEGMENT = "XX"  # in place of a value too long for its field
