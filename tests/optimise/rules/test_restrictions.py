import pytest

from optimise.results import SettingError
from optimise.rules.flights import legs_named
from optimise.rules.table import permitted_types
from optimise.settings import ModelSpec
from sim.network import AircraftType
from tests.support.small import network_of

NETWORK = network_of(
    ["14 AAA BBB 1 08:00 60 S", "14 BBB CCC 1 10:00 60 S", "140 CCC AAA 1 12:00 60"],
    AircraftType("S", 100, 1, family="narrow"),
    AircraftType("M", 150, 1, family="narrow"),
    AircraftType("L", 300, 1),
)


@pytest.mark.parametrize(
    ("name", "legs"),
    [("14", [0, 1]), ("xx 0014", [0, 1]), ("XX140", [2]), ("XX14:bbb-ccc", [1]), ("YY14", []), ("4", [])],
)
def test_a_flight_may_be_written_in_the_usual_ways(name, legs):
    assert legs_named(NETWORK.schedule, name).nonzero()[0].tolist() == legs


def test_a_list_may_name_types_and_the_current_family():
    spec = ModelSpec(permitted={"14:AAA-BBB": ("family",), "140": ("l", "S")})
    assert permitted_types(NETWORK, spec).astype(int).tolist() == [[1, 1, 0], [1, 1, 1], [1, 0, 1]]


def test_every_setting_that_misses_is_named_at_once():
    with pytest.raises(SettingError) as error:
        permitted_types(NETWORK, ModelSpec(locked=("99", "140"), permitted={"14": ("XL",)}))
    unknown, no_current, no_type = str(error.value).splitlines()
    assert "no flight '99'" in unknown
    assert "no current type" in no_current
    assert "'XL'" in no_type
