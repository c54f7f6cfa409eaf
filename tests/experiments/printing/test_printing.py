"""Figures and LaTeX tables: the marks stand where the numbers say, and users' text stays text."""

import re
import shutil
import subprocess
from xml.etree import ElementTree

import pandas as pd
import pytest

from experiments.pages.parts import Chart, Section, Table
from experiments.pages.traces import bars, line
from experiments.printing.drawing import figure
from experiments.printing.folder import printed
from experiments.printing.latex import tabular
from experiments.printing.marks import Marks
from tests.support.cases import MARKETS, spfam, write_case

ODD = ["[1] a_b & 5% #1", r"\input{x} $\frac$ ^^5c~", "*a--b <c>|\n\nd", "_first\x01"]


def test_a_stored_study_gives_figures_of_a_column_and_tables(tmp_path):
    keys = '[study]\nkind = "generators"\nsizes = [3]\nreplications = 2\ngenerators = ["simulation"]\n'
    study = write_case(tmp_path, keys + "[evaluation]\ncount = 40\n[output]\nreport = false", markets=MARKETS)
    assert spfam("run", study, "--out", tmp_path / "out").code == 0
    outcome = spfam("figures", tmp_path / "out")
    assert outcome.code == 0 and "regret-by-generator-sets-of-3.pdf" in outcome.out
    drawn = (tmp_path / "out/figures/regret-by-generator-sets-of-3.pdf").read_bytes()
    assert re.search(rb"/MediaBox \[ 0 0 252 ", drawn)  # 3.5 inches
    assert b"/Subtype /Image" not in drawn and b"/Type3" not in drawn
    assert "simulation &" in (tmp_path / "out/figures/ranking.tex").read_text()


def test_bars_stack_and_whiskers_span_their_interval():
    traces = [bars("a", ["320", "NA"], [1, 2]), bars("b", ["NA"], [5], ([4], [8]))]
    (axes,) = figure(Marks(Chart("", traces, layout={"barmode": "stack"}))).axes
    found = [(bar.get_center()[0], bar.get_y(), bar.get_height()) for bar in axes.patches]
    assert found == [pytest.approx(bar) for bar in [(0, 0, 1), (1, 0, 2), (1, 2, 5)]]
    assert axes.collections[0].get_segments()[0].tolist() == [[1, 6], [1, 10]]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["320", "NA"]


def test_an_axis_without_a_title_takes_the_chart_s():
    assert figure(Marks(Chart("Profit", [line("a", [0, 1], [2, 3])]))).axes[0].get_ylabel() == "Profit"


def test_series_differ_without_colour():
    (axes,) = figure(Marks(Chart("", [line(str(n), [0, 1], [n, n]) for n in range(12)]))).axes
    assert len({(one.get_linestyle(), one.get_marker()) for one in axes.lines}) == 12
    (axes,) = figure(Marks(Chart("", [bars(str(n), ["x"], [n]) for n in range(8)]))).axes
    assert len({bar.get_hatch() for bar in axes.patches}) == 8
    assert len({bar.get_x() for bar in axes.patches}) == 8


def test_odd_names_stay_text_in_a_figure_and_what_is_left_out_is_named():
    chart = Chart("../Odd", [bars(name, ODD, [1, 2, 3, 4]) for name in ODD], x=ODD[1])
    others = [Chart("Pie", [{"type": "pie"}]), Table(pd.DataFrame({"n": range(51)}))]
    files, lines = printed([Section("Long", [chart, *others])], "svg")
    assert list(files) == ["odd.svg"] and b"_first" in files["odd.svg"]
    assert ElementTree.fromstring(files["odd.svg"]).get("width") == "252pt"
    assert "'Pie', since a pie trace" in lines[1] and "'Long', since it has over 50 rows" in lines[2]


def odd_table():
    return tabular(Table(pd.DataFrame({"type_name": ODD, "gap": [0.5, -0.25, None, 0]}), caption="a\n\\b"))


def test_odd_names_stay_text_in_latex():
    assert odd_table().decode().splitlines()[4:10] == [
        r"Type name & Gap \\",
        r"\midrule",
        r"{[}1{]} a\_b \& 5\% \#1 & 50.000\% \\",
        r"\textbackslash{}input\{x\} \$\textbackslash{}frac\$ \textasciicircum{}\textasciicircum{}5c"
        r"\textasciitilde{} & $-$25.000\% \\",
        r"{*}a-{}-b \textless{}c\textgreater{}\textbar{} d &  \\",
        r"\_first & 0.000\% \\",
    ]


def test_a_wide_table_goes_on_in_panels_that_repeat_its_key():
    frame = pd.DataFrame({"plan": ["a", "b"]} | {f"c{n}": [1_000_000 + n, 0] for n in range(12)})
    text = tabular(Table(frame)).decode()
    assert text.count(r"\toprule") == text.count("\na & ") == 2
    assert re.findall(r"1,000,0(\d\d)", text) == [f"{n:02}" for n in range(12)]


def test_latex_accepts_the_table(tmp_path):
    if not shutil.which("pdflatex") or subprocess.run(["kpsewhich", "booktabs.sty"]).returncode:
        pytest.skip("needs pdflatex and booktabs")
    start = rb"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "paper.tex").write_bytes(start + odd_table() + rb"\end{document}")
    done = subprocess.run(["pdflatex", "-interaction=batchmode", "paper"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, (tmp_path / "paper.log").read_text()


def test_without_matplotlib_a_plain_message_asks_for_it(tmp_path, monkeypatch):
    monkeypatch.setattr("experiments.printing.folder.find_spec", lambda _: None)
    outcome = spfam("figures", tmp_path)
    assert outcome.code == 2 and "pip install matplotlib" in outcome.err
