"""Scenario sets as Parquet files: a row for each scenario, and the legs named in the file's metadata."""

import io
import json
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from experiments.faults import Fault, InputError
from sim.network import FloatArray, IntArray, ScenarioSet, Schedule

__all__ = ["count_scenarios", "load_scenarios", "read_chunks", "save_scenarios", "scenario_bytes"]

FORMAT = 1
_METADATA_KEY = b"spfam.scenarios"
_CHUNK_CELLS = 1_000_000
_MOST_CELLS_AT_ONCE = 200_000_000
_LEGS_NAMED = 3

Scenarios = ScenarioSet | Iterable[ScenarioSet]


def save_scenarios(path: Path | str, scenarios: Scenarios, schedule: Schedule) -> None:
    """Write a set, or chunks that each weigh their number of scenarios. A failure keeps any earlier file."""
    draft = Path(f"{path}.part")
    try:
        with draft.open("wb") as sink:
            _write(sink, scenarios, schedule)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def scenario_bytes(scenarios: Scenarios, schedule: Schedule) -> bytes:
    sink = io.BytesIO()
    _write(sink, scenarios, schedule)
    return sink.getvalue()


def count_scenarios(path: Path | str) -> int:
    with _opened(Path(path)) as (file, _):
        return int(file.metadata.num_rows)


def load_scenarios(path: Path | str, schedule: Schedule) -> ScenarioSet:
    """A whole set, with its legs in this schedule's order."""
    _refuse_if_too_large(Path(path), count_scenarios(path), schedule)
    return ScenarioSet.join(list(read_chunks(path, schedule)))


def read_chunks(path: Path | str, schedule: Schedule) -> Iterator[ScenarioSet]:
    """A set in chunks that each weigh their number of scenarios; unequal probabilities make it one chunk."""
    path = Path(path)
    with _opened(path) as (file, legs):
        columns = _columns(path, legs, schedule)
        weight = file.read(["weight"])["weight"].to_numpy()
        if not (np.isfinite(weight).all() and (weight >= 0).all() and weight.any()):
            raise _fault(path, "its weights must be numbers of at least 0, and not all 0")
        parts = (
            [_matrix(path, batch, name, len(legs))[:, columns] for name in ("demand", "fare")]
            for batch in file.iter_batches(_chunk_rows(schedule), use_threads=False)
        )
        if np.allclose(weight, weight[0], rtol=1e-9, atol=0):
            yield from (ScenarioSet.build(demand, fare) for demand, fare in parts)
        else:
            _refuse_if_too_large(path, len(weight), schedule)
            demand, fare = map(np.concatenate, zip(*parts, strict=True))
            yield ScenarioSet(weight / weight.sum(), demand, fare)


def _write(sink: BinaryIO, scenarios: Scenarios, schedule: Schedule) -> None:
    by_leg = pa.list_(pa.float64())
    about = json.dumps({"format": FORMAT, "legs": _leg_keys(schedule)})
    columns = [("weight", pa.float64()), ("demand", by_leg), ("fare", by_leg)]
    schema, step = pa.schema(columns, {_METADATA_KEY: about}), _chunk_rows(schedule)
    with pq.ParquetWriter(sink, schema, compression="zstd", write_page_checksum=True) as writer:
        for chunk in [scenarios] if isinstance(scenarios, ScenarioSet) else scenarios:
            # Columns past the schedule's are ferry legs, which nobody travels on.
            if chunk.demand.shape[1] < len(schedule) or chunk.demand[:, len(schedule) :].any():
                raise ValueError(f"the scenarios cover {chunk.demand.shape[1]} legs, not {len(schedule)}")
            for start in range(0, len(chunk), step):
                rows = slice(start, start + step)
                lists = [_lists(values[rows, : len(schedule)]) for values in (chunk.demand, chunk.fare)]
                writer.write_table(pa.table([chunk.probability[rows] * len(chunk), *lists], schema=schema))


def _lists(values: FloatArray) -> Any:
    offsets = np.arange(len(values) + 1, dtype=np.int32) * values.shape[1]
    return pa.ListArray.from_arrays(offsets, values.astype(float).ravel())


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Any, list[tuple[Any, ...]]]]:
    """The file, and the legs that it names."""
    if not path.is_file():
        raise _fault(path, "no such file")
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            about = json.loads((file.schema_arrow.metadata or {})[_METADATA_KEY])
            if about["format"] > FORMAT:
                raise _fault(path, f"it has format {about['format']}; this spfam reads up to format {FORMAT}")
            if not file.metadata.num_rows:
                raise _fault(path, "it holds no scenarios")
            yield file, [tuple(leg) for leg in about["legs"]]
    except (pa.ArrowException, OSError, KeyError, TypeError, ValueError):
        message = "it is damaged, or not a scenario set saved by spfam (a demand table goes in case.demand)"
        raise _fault(path, message) from None


def _leg_keys(schedule: Schedule) -> list[tuple[Any, ...]]:
    columns = (schedule.carrier, schedule.flight, schedule.origin, schedule.destination, schedule.departure)
    return list(zip(*(column.tolist() for column in columns), strict=True))


def _columns(path: Path, saved: list[tuple[Any, ...]], schedule: Schedule) -> IntArray:
    """Where each of the schedule's legs is in the file."""
    wanted = _leg_keys(schedule)
    missing, unknown = Counter(wanted) - Counter(saved), Counter(saved) - Counter(wanted)
    messages = []
    if missing:
        names = ", ".join(schedule.describe(wanted.index(leg)) for leg in list(missing)[:_LEGS_NAMED])
        messages.append(f"it has no demand for {missing.total():,} of the schedule's legs, such as {names}")
    if unknown:
        names = ", ".join("{}{} {}-{}".format(*leg) for leg in list(unknown)[:_LEGS_NAMED])
        messages.append(f"{unknown.total():,} of its legs are not in the schedule, such as {names}")
    if messages:
        raise InputError(Fault(message, path.name) for message in messages)
    legs = range(len(wanted))
    columns = np.empty(len(wanted), dtype=np.int64)
    columns[sorted(legs, key=wanted.__getitem__)] = sorted(legs, key=saved.__getitem__)
    return columns


def _matrix(path: Path, batch: Any, name: str, legs: int) -> FloatArray:
    values = batch[name].flatten().to_numpy(zero_copy_only=False)
    complete = (batch[name].value_lengths().to_numpy(zero_copy_only=False) == legs).all()
    if not (complete and np.isfinite(values).all() and (values >= 0).all()):
        raise _fault(path, f"every scenario needs a {name} of at least 0 for each of its {legs:,} legs")
    return np.asarray(values, dtype=float).reshape(-1, legs)


def _chunk_rows(schedule: Schedule) -> int:
    return max(1, _CHUNK_CELLS // max(1, len(schedule)))


def _refuse_if_too_large(path: Path, count: int, schedule: Schedule) -> None:
    if count * len(schedule) > _MOST_CELLS_AT_ONCE:
        most = _MOST_CELLS_AT_ONCE // len(schedule)
        raise _fault(
            path, f"it holds {count:,} scenarios; at most {most:,} of this schedule can be held at once"
        )


def _fault(path: Path, message: str) -> InputError:
    return InputError([Fault(message, path.name)])
