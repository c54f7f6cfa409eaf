"""The built-in studies. Each module has a `STUDY`, and is imported only when that study is wanted."""

STUDIES = {
    "solve": "experiments.studies.solve",
    "compare": "experiments.studies.compare",
    "measures": "experiments.studies.measures",
    "stability": "experiments.studies.stability",
    "generators": "experiments.studies.generators",
    "replay": "experiments.studies.replay",
    "operations": "experiments.studies.operations",
    "price": "experiments.studies.price",
    "why": "experiments.studies.why",
    "season": "experiments.studies.season",
    "forecast": "experiments.studies.forecast",
    "calibrate": "experiments.studies.calibrate",
}
OWN_COMMAND = ("forecast", "calibrate")  # started by a command of that name; the others, by study.kind
