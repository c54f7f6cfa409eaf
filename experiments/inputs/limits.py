"""The sizes past which an input is refused before it can exhaust the machine."""

FILE_BYTES = 2 * 2**30  # also of a gzip file, unpacked
WORKBOOK_BYTES = 512 * 2**20  # unpacked
WORKBOOK_CELLS = 50_000_000  # rows by columns of a sheet's used range
COLUMNS = 1_000
ROWS = 5_000_000
LONG_TABLE_ROWS = 50_000_000  # of demand or history
HOST_LEGS = 250_000  # a week
TIMETABLE_LEGS = 5_000_000  # a week, all carriers of one file
DEMAND_SCENARIOS = 100_000
DEMAND_CELLS = 50_000_000  # scenarios by legs
CODE_CHARACTERS = 40
NAME_CHARACTERS = 200
FACTOR = 1000  # of a what-if
NUMBER = 1e12
FAULTS_OF_A_KIND = 100  # listed row by row; the rest are counted


def size_text(size: int) -> str:
    return f"{size / 2**30:.3g} GiB" if size >= 2**30 else f"{size / 2**20:.3g} MiB"
