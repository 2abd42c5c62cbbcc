"""R objects. Those in from_r/ were written by R itself."""

import gzip
import struct
from dataclasses import replace

import numpy as np
import pytest

from cotaxa.errors import InputError
from cotaxa.read import DataFile, limits, read_any, read_metadata, read_table, read_taxonomy
from cotaxa.read.containers import r_parser
from read import r_writers as r
from read.writers import FROM_R, SMALL, assert_reads_as

WITH_SAMPLE_DATA = [
    "phyloseq.rds",
    "phyloseq-ascii.rds",
    "phyloseq-version-2.rds",
    "experiment.rds",
    "ranged-experiment.rds",
    "separate-objects.RData",
    "workspace.RData",
]
SAMPLE_DATA = (
    ("S1", "7.125", "10", "2021-03-08", "TRUE", "1", "1.5", "Köln"),
    ("007", "", "2", "2021-03-09", "", "2", "2", "Zürich"),
    ("NA", "6", "10", "2021-03-10", "FALSE", "3", "1e+05", ""),
)


@pytest.mark.parametrize("name", WITH_SAMPLE_DATA)
def test_one_file_is_table_taxonomy_and_metadata(name):
    file = DataFile(FROM_R / name)
    assert_reads_as(file.table(), SMALL)
    assert list(file.taxonomy().lineages.values()) == SMALL.lineages
    metadata = file.metadata()
    assert metadata.columns[1:] == ("pH", "batch", "day", "wet", "plot", "code", "site")
    assert metadata.rows == SAMPLE_DATA
    assert metadata.categorical == {"batch"}


@pytest.mark.parametrize("name", ["phyloseq.rds", "phyloseq-ascii.rds", "separate-objects.RData"])
def test_sequences_are_decoded_from_raw_vectors(name):
    assert DataFile(FROM_R / name).sequences().sequences == {"OTU_1": "ACGTNR", "OTU_2": "GGCC"}


def test_a_promise_in_a_workspace_is_not_evaluated(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=r"object 'promise' is an R object .* does not read"):
        read_any(FROM_R / "workspace.RData", object_name="promise")
    assert not list(tmp_path.iterdir())


def test_a_melted_object_gives_its_table_and_its_sample_data():
    file = DataFile(FROM_R / "psmelt.rds")
    table = file.table()
    rows = [table.sample_ids.index(name) for name in "abc"]
    columns = [table.feature_ids.index(name) for name in SMALL.features]
    np.testing.assert_array_equal(table.values.toarray()[np.ix_(rows, columns)], SMALL.values)
    assert [row[1:] for row in sorted(file.metadata().rows)] == [row[1:] for row in SAMPLE_DATA]


def test_several_tables_are_named_and_the_key_picks_one(write):
    doubled = replace(SMALL, values=2 * SMALL.values)
    path = write(r.rdata(raw=r.phyloseq(SMALL), n=r.doubles([1]), twice=r.phyloseq(doubled)))
    with pytest.raises(InputError, match=r"It has 'raw', 'twice'\..*`object: NAME`.*--object"):
        read_table(path)
    with pytest.raises(InputError, match="has no object 'other'"):
        read_table(path, object_name="other")
    assert_reads_as(read_table(path, object_name="twice"), doubled)
    assert read_taxonomy(path, object_name="twice").source.endswith("object 'twice'")


def test_a_frame_of_numbers_beside_the_table_is_its_metadata(write):
    def frame(*names):
        rows = {"row.names": r.texts(SMALL.samples), "class": r.texts(["data.frame"])}
        return r.listed([r.doubles([1, 2, 0])] * len(names), names=r.texts(names), **rows)

    path = write(r.rdata(counts=frame("Blautia", "Dorea"), soil=frame("pH")))
    assert read_metadata(path, object_name="counts").columns == ("", "pH")


def test_the_only_tables_own_metadata_goes_before_a_loose_frame(write):
    def frame(name):
        rows = {"row.names": r.texts(SMALL.samples), "class": r.texts(["data.frame"])}
        return r.listed([r.texts("abc")], names=r.texts([name]), **rows)

    path = write(r.rdata(loose=frame("old"), ps=r.phyloseq(SMALL, sam_data=frame("site"))))
    assert read_metadata(path).columns[1:] == ("site",)


def test_the_elements_of_a_named_list_are_objects():
    with pytest.raises(InputError, match="'first', 'second'"):
        read_metadata(FROM_R / "list.rds")
    assert "Experiment" in read_table(FROM_R / "list.rds", object_name="second").format


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"OTU,A\nOTU1,1\n", "not an R file"), (r.rds(r.phyloseq(SMALL)), "which has no name")],
)
def test_an_object_cannot_be_chosen_where_there_is_none(write, content, message):
    with pytest.raises(InputError, match=f"{message}.*Remove `object: ps`"):
        read_table(write(content), object_name="ps")


def test_a_workspace_of_many_objects_is_read(write):
    many = {f"x{number}": r.doubles([number]) for number in range(1100)}
    assert_reads_as(read_table(write(r.rdata(**many, ps=r.phyloseq(SMALL)))), SMALL)


def test_the_label_picks_an_assay(write):
    shares = read_table(FROM_R / "experiment.rds", label="shares")
    np.testing.assert_allclose(shares.values.sum(axis=1), 1)
    path = write(r.rds(r.experiment(SMALL, a=r.sparse_matrix(SMALL), b=r.sparse_matrix(SMALL))))
    with pytest.raises(InputError, match=r"assays are 'a', 'b'.*`label: NAME`"):
        read_table(path)


def test_ranks_of_any_name_are_taken_in_order(write):
    table = read_table(write(r.rds(r.phyloseq(SMALL, ranks=["V1", "V2", "V3"]))))
    assert list(table.lineages.values()) == ["Bacteria;Firmicutes;Bacilli", "Archaea"]


def with_value(value):
    return replace(SMALL, values=np.where(SMALL.values == 7, value, SMALL.values))


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (r.phyloseq(with_value(np.nan)), "sample 'NA', feature 'OTU_2': nan is not a finite"),
        (r.phyloseq(with_value(-1)), "-1 is negative.*`values: log`"),
        (r.phyloseq(replace(SMALL, samples=["a", "b", "a"])), "duplicate sample id 'a'"),
        (r.doubles([1, 2], dim=r.integers([1, 2])), "lacks the names of its samples"),
        (r.s4("MRexperiment"), "class 'MRexperiment', which cotaxa does not read"),
        (r.experiment(SMALL, counts=r.s4("HDF5Matrix")), r"'HDF5Matrix'.*as\.matrix"),
        (r.experiment(SMALL, counts=r.sparse_matrix(SMALL, i=r.integers([0, 1, 0, 9]))), "damaged"),
        (r.sparse_matrix(SMALL, Dim=r.integers([2, 2**31 - 1])), "2,000,000 features"),
        (struct.pack(">ii", 14, 2**31 - 1), "cannot hold the 2,147,483,647 values"),
        (struct.pack(">ii", 19, 1) * 5000, "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unusable_object_is_refused_by_its_cause(write, value, message):
    with pytest.raises(InputError, match=f"input.dat.*{message}"):
        read_table(write(r.rds(value)))


def test_declared_logs_may_be_negative(write):
    table = read_table(write(r.rds(r.phyloseq(with_value(-1)))), allow_negative=True)
    assert table.values[2, 1] == -1


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ("MAX_BYTES_IN_MEMORY", "bytes after decompression"),
        ("MAX_R_OBJECTS", "R objects"),
        ("MAX_TEXT_CELLS", "cells"),
    ],
)
def test_the_limits_of_what_is_held_whole_apply(monkeypatch, limit, message):
    monkeypatch.setattr(limits, limit, 5)
    with pytest.raises(InputError, match=f"more than 5 {message}"):
        read_table(FROM_R / "phyloseq.rds")


@pytest.mark.parametrize("name", ["phyloseq.rds", "phyloseq-ascii.rds", "workspace.RData"])
def test_an_uncompressed_file_cut_anywhere_is_refused(write, name):
    content = gzip.decompress((FROM_R / name).read_bytes())
    for length in np.linspace(30, len(content) - 3, 15).astype(int):
        with pytest.raises(InputError, match="damaged or cut short"):
            read_any(write(content[:length]))


def test_an_ampvis2_object_gives_its_metadata_and_sequences(write):
    file = DataFile(write(r.rdata(d=r.ampvis2(SMALL))))
    assert [row[0] for row in file.metadata().rows] == list(SMALL.samples)
    assert file.table().sequences == {SMALL.features[0]: "ACGTN"}


def test_integer64_columns_hold_whole_numbers(write):
    counts = r.frame(["OTU_1", "OTU_2"], A=r.integers64([100, 2**40]), B=r.integers64([0, 7]))
    assert read_table(write(r.rds(counts))).values.toarray().tolist() == [[100, 2**40], [0, 7]]
    cells = r.frame(["A", "B", "C"], code=r.integers64([2**60 + 1, -5, -(2**63)]))
    assert [row[1] for row in read_metadata(write(r.rds(cells))).rows] == [str(2**60 + 1), "-5", ""]


@pytest.mark.parametrize(
    ("zone", "shown"),
    [
        ("Europe/Berlin", "2021-03-08"),
        ("America/New_York", "2021-03-07 18:00:00"),
        ("", "2021-03-07 23:00:00"),
    ],
)
def test_a_time_is_that_of_its_zone(write, zone, shown):
    attributes = {"class": r.texts(["POSIXct", "POSIXt"]), "tzone": r.texts([zone])}
    frame = r.frame(["A"], taken=r.doubles([1_615_158_000], **attributes))
    assert read_metadata(write(r.rds(frame))).rows == (("A", shown),)


def test_a_list_beyond_the_limit_is_refused_before_its_elements_are_parsed(write):
    count = limits.MAX_R_OBJECTS
    unparsable = struct.pack(">ii", 19, count) + b"\x63" * count
    with pytest.raises(InputError, match="more than 2,000,000 R objects"):
        read_any(write(gzip.compress(r.rds(unparsable))))


@pytest.mark.parametrize("version", [(2, 0, 0), (3, 0, 0, 4, 0x55544638)])
def test_nested_lists_beyond_the_limit_are_refused_before_any_is_parsed(
    write, monkeypatch, version
):
    monkeypatch.setattr(limits, "MAX_R_OBJECTS", 100)
    monkeypatch.setattr(r_parser, "_PARSERS", {})
    inner = r.listed(
        [r.doubles([1.5]), r.texts(["a", None]), r.integers([1, 2], names=r.raw(b"x"))]
    )
    header = b"X\n" + struct.pack(f">{len(version)}i", *version)
    with pytest.raises(InputError, match="more than 100 R objects"):
        read_any(write(header + r.listed([r.listed([inner] * 5)] * 5)))
