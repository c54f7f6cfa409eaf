"""`spfam export` and `spfam scenarios`: a study's model or its demand, for use elsewhere."""

from pathlib import Path
from typing import Literal

from experiments.config import Config
from experiments.faults import Fault, InputError
from experiments.launch import settings_as_faults
from experiments.output.folder import OutputFolder
from experiments.plugins import plugin_faults
from experiments.progress import stderr_progress
from experiments.result import warning_lines
from experiments.studies.preflight import season_only
from experiments.workbench import Workbench, repeatable_sums
from optimise.wording import counted, listed


def export_model(config: Config, out: Path, kind: Literal["lp", "mps", "smps"]) -> None:
    from optimise import export

    folder = OutputFolder(out, config.input_files)
    folder.check([])
    workbench = Workbench(config, stderr_progress())
    for key, message in (*season_only(config), *plugin_faults(config)):
        raise workbench.fault(key, message)
    with settings_as_faults(config), repeatable_sums():
        training = (
            None
            if config.model.model.needs == "nothing" and not workbench.has_demand
            else workbench.training()
        )
        with workbench.stage("export", "Writing the model"):
            texts = export.export_model(workbench.network, config.model, training, kind)
    path, notes = folder.publish({name: text.encode() for name, text in texts.items()}, beside=True)
    workbench.record.add([*notes, *warning_lines(workbench.warnings)])
    print(f"The {config.model.name} model is in {path}, as {listed(texts)}.")


def save_set(config: Config, out: Path, evaluation: bool) -> None:
    from experiments.scenario_files import count_scenarios, save_scenarios

    if out.exists():
        raise InputError([Fault(f"{out} is already there; name a new file", "--out")])
    OutputFolder(out.parent).check([])
    workbench = Workbench(config, stderr_progress())
    for key, message in season_only(config):
        raise workbench.fault(key, message)
    with settings_as_faults(config), repeatable_sums():
        schedule = workbench.case.network.schedule
        if evaluation and not workbench.evaluation_count:
            raise workbench.fault(
                "evaluation.count", "there is no evaluation set: it needs markets and a count"
            )
        with workbench.stage("scenarios"):
            scenarios = workbench.evaluation() if evaluation else workbench.training()
            out.parent.mkdir(parents=True, exist_ok=True)
            save_scenarios(out, scenarios, schedule)
    workbench.record.add(warning_lines(workbench.warnings))
    print(f"{counted(count_scenarios(out), 'scenario')} of {counted(len(schedule), 'leg')} are in {out}.")
