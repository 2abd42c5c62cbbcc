from cotaxa.files.bundled import EXAMPLE_DATA
from cotaxa.simulate.plant_log import write_plant_log


def test_the_bundled_example_of_a_forecast_is_what_the_generator_writes(tmp_path):
    write_plant_log(tmp_path)
    bundled = EXAMPLE_DATA.with_name("forecast-example").glob("*.tsv")
    written = {file.name: file.read_bytes() for file in tmp_path.iterdir()}
    assert written == {file.name: file.read_bytes() for file in bundled}
