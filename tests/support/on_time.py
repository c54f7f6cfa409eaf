"""Synthetic on-time records, made by the recursion from known parts, under the Bureau's headers."""

from random import Random

HEADER = (
    "FL_DATE,OP_UNIQUE_CARRIER,TAIL_NUM,ORIGIN,DEST,CRS_DEP_TIME,CRS_ARR_TIME,DEP_TIME,ARR_TIME,CANCELLED\n"
)


def hhmm(minute):
    return f"{minute // 60 % 24}{minute % 60:02d}"


def shuttle_records(days=12, turn=40):
    """Two aircraft fly AAA-BBB and back, 60 minutes each way with 50 on the ground, until after midnight.

    Each flight on day d of the month gains d minutes on the way, so a drawn delay shows its day.
    """
    random, rows = Random(1), []
    for day in range(1, days + 1):
        for tail, start in (("N1", 480), ("N2", 510)):
            late = -99
            for leg in range(9):
                due, ends = start + 110 * leg, ("AAA,BBB", "BBB,AAA")[leg % 2]
                left = max(0, late - (50 - turn)) + random.choice([-3, -3, -3, 70])
                late = left - day
                times = ",".join(map(hhmm, (due, due + 60, due + left, due + 60 + late)))
                rows.append(f"2024-03-{day:02d},XX,{tail},{ends},{times},0\n")
    return HEADER + "".join(rows)
