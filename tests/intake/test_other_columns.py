"""The metadata that the config does not name is kept, and never refused."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from dependent import procedure_of, study, unrelated

TABLE = unrelated(np.random.default_rng(0), 10)
CELLS = st.sampled_from(["", "NA", "1", "1,5", "-1e308", "inf", "3/4/21", "2021-02-30"]) | st.text()


def columns_of(**columns):
    return procedure_of({"a": study("a", TABLE, **columns)}).dataset.metadata["a"]


def test_numbers_dates_and_text():
    columns = columns_of(
        dose=[f"{number},5" for number in range(9)] + ["spilt"],
        taken=[f"1970-01-{day:02d}" for day in range(1, 11)],
        cage=["1_2", "12"] * 4 + ["missing"] * 2,
        same=["x"] * 10,
    )
    assert dict(zip(columns.names, columns.kinds, strict=True)) == {
        "cage": "text",
        "dose": "number",
        "sample-id": "text",
        "taken": "date",
    }
    cage, dose, _, taken = columns.values.T
    assert (cage[0] == cage[2] != cage[1]) and np.isnan(cage[8:]).all()
    np.testing.assert_array_equal(dose, [*np.arange(9) + 0.5, np.nan])
    np.testing.assert_array_equal(taken, range(10))


def test_a_telling_name_is_kept_among_too_many_columns():
    many = {f"m{number:03d}": range(10) for number in range(300)}
    names = columns_of(**many, subject=[1, 2] * 5).names
    assert (len(names), "subject" in names) == (200, True)


@settings(max_examples=25, deadline=None)
@given(st.lists(CELLS, min_size=10, max_size=10))
def test_equal_cells_get_equal_values_whatever_they_hold(cells):
    columns = columns_of(remark=cells[:5] * 2, other=cells)
    if "remark" in columns.names:
        values = columns.values[:, columns.names.index("remark")]
        np.testing.assert_array_equal(values[:5], values[5:])
    assert not np.isinf(columns.values).any()
