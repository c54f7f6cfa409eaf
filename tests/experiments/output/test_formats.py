import csv
import json
from datetime import date
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from experiments.output.formats import column_types, csv_bytes, json_bytes, read_csv


@pytest.mark.parametrize("text", ["=1+1", "+SUM(A1)", "-2+3", "@cmd", " =1", "\t=1", "a;=1", "a\n=1"])
@pytest.mark.parametrize("separator", ",;")
def test_no_cell_can_open_as_a_formula(text, separator):
    data = csv_bytes(pd.DataFrame({"first": ["x"], text: [text]})).decode()
    cells = [cell for row in csv.reader(StringIO(data), delimiter=separator) for cell in row]
    assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]


def test_ordinary_cells_are_left_alone():
    table = pd.DataFrame({"type": ["A320-200", "-800"], "profit": [-1.5, np.nan], "buffer": [True, False]})
    assert csv_bytes(table) == b"type,profit,buffer\nA320-200,-1.5,true\n-800,,false\n"


def test_every_kind_of_column_is_written_as_pandas_would():
    table = pd.DataFrame(
        {
            "whole": pd.array([1, None], dtype="Int64"),
            "single": np.array([0.1, -2.5], dtype=np.float32),
            "date": pd.to_datetime(["2026-01-12", None]),
            "day": [date(2026, 1, 12), None],
            "mixed": [-0.5, 'say "a, b"'],
            "category": pd.Categorical(["x", None]),
        }
    )
    assert csv_bytes(table).decode() == table.to_csv(index=False, lineterminator="\n")


@settings(derandomize=True, deadline=None, max_examples=25)
@given(
    st.lists(st.text("=+-@';,\" \na01.NA", max_size=5) | st.sampled_from(["NA", "320", "true"]), min_size=1)
)
def test_text_reads_back_as_it_was(words):
    table = pd.DataFrame({"name": words, "value": 0.1 + 0.2, "flag": True})
    assert read_csv(csv_bytes(table), column_types(table)).to_dict("list") == table.to_dict("list")


def test_json_is_strict():
    value = {
        1: (np.float32(0.5), np.int64(2), np.bool_(True)),
        "unknown": [np.nan, np.inf, pd.NA, np.array([-np.inf, 1.0])],
        "text": [date(2026, 1, 12), np.datetime64("2026-01-12"), Path("a")],
    }
    assert json.loads(json_bytes(value)) == {
        "1": [0.5, 2, True],
        "unknown": [None, None, None, [None, 1.0]],
        "text": ["2026-01-12", "2026-01-12", "a"],
    }


def test_floats_read_back_to_the_last_digit():
    table = pd.DataFrame({"value": np.random.default_rng(1).lognormal(0, 9, 500)})
    assert read_csv(csv_bytes(table), column_types(table))["value"].tolist() == table["value"].tolist()
