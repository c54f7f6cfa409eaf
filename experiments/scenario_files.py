"""Scenario sets as Parquet files: a row for each scenario, and the legs named in the file's metadata.

Format 2 adds demand by product. A set without products is still written as format 1.
"""

import io
import json
from base64 import b64decode, b64encode
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any, BinaryIO
from zipfile import BadZipFile

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from experiments.faults import Fault, InputError
from experiments.inputs.reading import refusal
from sim.network import FloatArray, IntArray, ProductDemand, Products, Recapture, ScenarioSet, Schedule

__all__ = ["count_scenarios", "load_scenarios", "read_chunks", "save_scenarios", "scenario_bytes"]

FORMAT = 2
_METADATA_KEY = b"spfam.scenarios"
_CHUNK_CELLS = 1_000_000
_MOST_CELLS_AT_ONCE = 200_000_000
_LEGS_NAMED = 3
_BY_LEG, _BY_PRODUCT = ("demand", "fare"), ("product_demand", "product_fare")

Scenarios = ScenarioSet | Iterable[ScenarioSet]


def save_scenarios(path: Path | str, scenarios: Scenarios, schedule: Schedule) -> None:
    """Write a scenario set as Parquet.

    :param path: the file. If writing fails, an earlier file is kept.
    :param scenarios: a set, or chunks that each weigh their number of scenarios.
    :param schedule: the legs that the columns stand for.
    """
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


def holds_products(path: Path | str) -> bool:
    with _opened(Path(path)) as (_, about):
        return "products" in about


def load_scenarios(path: Path | str, schedule: Schedule) -> ScenarioSet:
    """Read a whole scenario set.

    :param path: a Parquet file that `save_scenarios` wrote.
    :param schedule: the legs that it must hold, in any order.
    :returns: the set, with its legs in the schedule's order.
    :raises InputError: if the file is damaged, is of a newer format, or holds other legs.
    """
    return ScenarioSet.join(list(_read(Path(path), schedule, whole=True)))


def read_chunks(path: Path | str, schedule: Schedule) -> Iterator[ScenarioSet]:
    """Read a scenario set that may not fit in memory.

    :param path: a Parquet file that `save_scenarios` wrote.
    :param schedule: the legs that it must hold, in any order.
    :returns: chunks that each weigh their number of scenarios; one chunk if the probabilities differ.
    :raises InputError: if the file is damaged, is of a newer format, or holds other legs.
    """
    return _read(Path(path), schedule, whole=False)


def _read(path: Path, schedule: Schedule, *, whole: bool) -> Iterator[ScenarioSet]:
    with _opened(path) as (file, about):
        columns = _columns(path, [tuple(leg) for leg in about["legs"]], schedule)
        products = _unpacked(about["products"], columns) if "products" in about else None
        weight = file.read(["weight"])["weight"].to_numpy()
        if not (np.isfinite(weight).all() and (weight >= 0).all() and weight.any()):
            raise refusal("its weights must be numbers of at least 0, and not all 0", path.name)
        equal = np.allclose(weight, weight[0], rtol=1e-9, atol=0)
        width = max(1, len(schedule) + len(products or ()))
        if (whole or not equal) and len(weight) > (most := _MOST_CELLS_AT_ONCE // width):
            message = (
                f"it holds {len(weight):,} scenarios; at most {most:,} of this schedule can be held at once"
            )
            raise refusal(message, path.name)
        batches = file.iter_batches(max(1, _CHUNK_CELLS // width), use_threads=False)
        chunks = (_chunk(path, batch, columns, products) for batch in batches)
        if equal:
            yield from chunks
        else:
            yield replace(ScenarioSet.join(list(chunks)), probability=weight / weight.sum())


def _chunk(path: Path, batch: Any, columns: IntArray, products: Products | None) -> ScenarioSet:
    by_leg = ScenarioSet.build(*(_matrix(path, batch, name, len(columns))[:, columns] for name in _BY_LEG))
    if products is None:
        return by_leg
    demand, fare = (_matrix(path, batch, name, len(products), "products") for name in _BY_PRODUCT)
    fare = fare[0].copy() if (fare == fare[0]).all() else fare
    return replace(by_leg, by_product=ProductDemand.build(products, demand, fare))


def _write(sink: BinaryIO, scenarios: Scenarios, schedule: Schedule) -> None:
    chunks = iter([scenarios] if isinstance(scenarios, ScenarioSet) else scenarios)
    first = list(islice(chunks, 1))
    about, names = {"format": 1, "legs": _leg_keys(schedule)}, list(_BY_LEG)
    if first and first[0].by_product:
        about |= {"format": FORMAT, "products": _packed(first[0].by_product.products)}
        names += _BY_PRODUCT
    columns = [("weight", pa.float64()), *((name, pa.list_(pa.float64())) for name in names)]
    schema = pa.schema(columns, {_METADATA_KEY: json.dumps(about)})
    with pq.ParquetWriter(sink, schema, compression="zstd", write_page_checksum=True) as writer:
        for chunk in chain(first, chunks):
            # Columns past the schedule's are ferry legs, which nobody travels on.
            if chunk.demand.shape[1] < len(schedule) or chunk.demand[:, len(schedule) :].any():
                raise ValueError(f"the scenarios cover {chunk.demand.shape[1]} legs, not {len(schedule)}")
            tables = [chunk.demand[:, : len(schedule)], chunk.fare[:, : len(schedule)]]
            tables += [chunk.by_product.demand, chunk.by_product.fare] if chunk.by_product else []
            step = max(1, _CHUNK_CELLS // max(1, *(table.shape[1] for table in tables)))
            for start in range(0, len(chunk), step):
                rows = slice(start, start + step)
                lists = [_lists(table[rows]) for table in tables]
                writer.write_table(pa.table([chunk.probability[rows] * len(chunk), *lists], schema=schema))


def _packed(products: Products) -> str:
    """Their arrays as an .npz in Base64, which is many times smaller than JSON."""
    sink, parts = io.BytesIO(), vars(products.recapture) | vars(products)
    np.savez_compressed(
        sink, **{key: part for key, part in parts.items() if key != "recapture" and part is not None}
    )
    return b64encode(sink.getvalue()).decode()


def _unpacked(text: str, columns: IntArray) -> Products:
    """With the legs renumbered for the schedule that has the file's legs at `columns`."""
    with np.load(io.BytesIO(b64decode(text)), allow_pickle=False) as saved:
        return Products(
            np.append(np.argsort(columns), -1)[saved["legs"]],
            saved["proration"],
            saved["fare_class"],
            tuple(saved["classes"].tolist()),
            saved.get("name"),
            Recapture(saved["source"], saved["target"], saved["rate"]),
            bool(saved["simulated"]),
        )


def _lists(values: FloatArray) -> Any:
    offsets = np.arange(len(values) + 1, dtype=np.int32) * values.shape[1]
    return pa.ListArray.from_arrays(offsets, values.astype(float).ravel())


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Any, dict[str, Any]]]:
    """The file, and what it says of itself."""
    if not path.is_file():
        raise refusal("no such file", path.name)
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            about = json.loads((file.schema_arrow.metadata or {})[_METADATA_KEY])
            if about["format"] > FORMAT:
                raise refusal(
                    f"it has format {about['format']}; this spfam reads up to format {FORMAT}", path.name
                )
            if not file.metadata.num_rows:
                raise refusal("it holds no scenarios", path.name)
            yield file, about
    except (pa.ArrowException, OSError, LookupError, TypeError, ValueError, BadZipFile):
        message = "it is damaged, or not a scenario set saved by spfam (a demand table goes in case.demand)"
        raise refusal(message, path.name) from None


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


def _matrix(path: Path, batch: Any, name: str, width: int, of: str = "legs") -> FloatArray:
    values = batch[name].flatten().to_numpy(zero_copy_only=False)
    complete = (batch[name].value_lengths().to_numpy(zero_copy_only=False) == width).all()
    if not (complete and np.isfinite(values).all() and (values >= 0).all()):
        raise refusal(
            f"every scenario needs a {name} of at least 0 for each of its {width:,} {of}", path.name
        )
    return np.asarray(values, dtype=float).reshape(-1, width)
