"""A result as the files of a run folder, and back."""

import json
from os import PathLike
from pathlib import Path

from experiments.faults import Fault, InputError
from experiments.output.formats import column_types, csv_bytes, json_bytes, read_csv
from experiments.result import StudyResult

FORMAT = 1


def summary_bytes(result: StudyResult) -> bytes:
    tables = {name: column_types(table) for name, table in result.tables.items()}
    summary = {"format": FORMAT, "kind": result.kind, "headline": result.headline, **result.summary}
    summary["warnings"] = result.warnings
    summary["outputs"] = {"tables": tables, "files": list(result.files)}
    return json_bytes(summary)


def result_files(result: StudyResult) -> dict[str, bytes]:
    """Every file but the report, by name."""
    files = {f"{name}.csv": csv_bytes(table) for name, table in result.tables.items()}
    return {**files, **result.files, "summary.json": summary_bytes(result)}


def load(folder: str | PathLike[str]) -> StudyResult:
    """Read back the result that a run wrote to a folder.

    :param folder: the run's `--out`.
    :returns: the result, with all its tables and files.
    :raises InputError: if the folder is not as spfam wrote it, or comes from a newer format.
    """
    folder = Path(folder)
    path = folder / "summary.json"
    try:
        summary = json.loads(path.read_bytes())
        if summary["format"] > FORMAT:
            message = f"has format {summary['format']}, but this spfam reads up to {FORMAT}; upgrade spfam"
            raise InputError([Fault(message, str(path))])
        outputs = summary.pop("outputs")
        tables = {
            name: read_csv((folder / f"{name}.csv").read_bytes(), types)
            for name, types in outputs["tables"].items()
        }
        files = {name: (folder / name).read_bytes() for name in outputs["files"]}
        return StudyResult(summary["kind"], summary["headline"], summary, tables, files)
    except OSError as error:
        raise InputError([Fault(f"cannot be read: {error.strerror}", str(error.filename))]) from None
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError([Fault(f"is not a folder as spfam wrote it ({error!r})", str(folder))]) from None
