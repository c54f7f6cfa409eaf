"""`spfam rerun`: repeat a stored study from its folder, and say what differs."""

from dataclasses import replace
from pathlib import Path

from experiments.config import Config
from experiments.config.validation import build_settings
from experiments.faults import Fault, InputError
from experiments.launch import execute
from experiments.output.stored import load
from experiments.progress import stderr_progress
from experiments.provenance.differences import table_changes, version_changes
from experiments.provenance.recipe import ARCHIVE, Recipe
from experiments.provenance.restoring import check_modules, in_place, moved, read_recipe, unpacked
from experiments.provenance.sources import is_import_path, leaves


def rerun_study(folder: Path, out: Path, workers: int) -> bool:
    """Whether every table came out the same."""
    folder, out = folder.expanduser().resolve(), out.expanduser().resolve()
    if folder == out:
        raise InputError(
            [Fault("must not be the stored result's own folder, which it would replace", "--out")]
        )
    old = load(folder)
    recipe = read_recipe(old.summary, folder / "summary.json")
    study, moves = unpacked(recipe, folder, out / "inputs") if recipe.stored else in_place(recipe)
    check_modules(recipe)
    print(*_code_lines(recipe), sep="\n", flush=True)
    config, faults = build_settings(Config, moved(recipe.settings, moves), study.parent)
    if faults:
        raise InputError(
            Fault(text, str(folder / "summary.json"), column=".".join(key)) for key, text in faults
        )
    # The cluster was that of another day, or of someone else.
    config = replace(config, path=study, study=replace(config.study, scheduler=None))
    path = execute(recipe.command, config, out, workers, stderr_progress())[1] or out
    new = load(path)  # so that both have been through the same files
    versions, changes = version_changes(old, new), list(table_changes(old, new, moves))
    print(*_listed("These versions differ:", versions) or ["The package versions are the same."], sep="\n")
    same = f"All {len(new.tables)} tables are the same, apart from their times."
    print(*_listed("These tables differ:", changes) or [same], f"Results are in {path}.", sep="\n")
    return not changes


def _code_lines(recipe: Recipe) -> list[str]:
    files = [
        f"{name} in {ARCHIVE}" if recipe.stored else source.path
        for name, source in recipe.files.items()
        if source.role == "code" or name.lower().endswith((".py", ".pyc", ".so", ".pyd"))
    ]
    named = [
        value for _, value in leaves(recipe.settings) if isinstance(value, str) and is_import_path(value)
    ]
    lines = [repr(text)[1:-1] if not text.isprintable() else text for text in dict.fromkeys([*named, *files])]
    return _listed("This study runs code that is not spfam's:", lines) or [
        "This study has no code of its own."
    ]


def _listed(title: str, lines: list[str]) -> list[str]:
    return [title, *(f"  {line}" for line in lines)] if lines else []
