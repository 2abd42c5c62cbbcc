"""Random tables come back equal from every dialect, and damage gives a result or our error."""

import bz2
import contextlib
import csv
import gzip
import lzma
from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from cotaxa.errors import InputError
from cotaxa.read import (
    DataFile,
    FeatureTable,
    formats,
    read_metadata,
    read_table,
    read_taxonomy,
)
from cotaxa.read.cells import parse_numbers, parse_times
from cotaxa.read.containers.archive import unpack
from cotaxa.read.containers.r_file import RFile
from cotaxa.read.containers.source import Source, open_file
from cotaxa.read.formats import biom_json, find_format
from read import r_writers, reports, writers
from read.writers import FROM_R, SMALL, Truth, assert_reads_as, delimited

SAMPLE_IDS = st.sampled_from(
    ["007", "7", "1e5", "NA", "1.10", "1-H", "Öl é", "a,b", 'five"', "it's", "TRUE", "#3", "Class"]
) | st.integers(1, 999).map("S{}".format)
LINEAGES = st.sampled_from(
    ["k__Archaea", "k__Bacteria;p__[Thermi]", "k__Bacteria;p__Firmicutes;c__Clade A"]
)
COUNTS = st.just(0) | st.integers(0, 10**7)
PROPORTIONS = st.just(0) | st.integers(0, 10**9).map(lambda n: n / 10**9)


@st.composite
def truths(draw, cells=(COUNTS, PROPORTIONS)):
    samples = draw(st.lists(SAMPLE_IDS, min_size=1, max_size=6, unique=True))
    numbers = draw(st.lists(st.integers(1, 999), min_size=1, max_size=6, unique=True))
    name = draw(st.sampled_from(["OTU_{}", "Zotu{}", "{:032x}"]))
    shape = (len(samples), len(numbers))
    values = draw(arrays(float, shape, elements=draw(st.sampled_from(cells))))
    return Truth(samples, [*map(name.format, numbers)], values, [draw(LINEAGES) for _ in numbers])


@st.composite
def saved(draw, rows):
    """The rows as some program, on some system, might save them."""
    separator = draw(st.sampled_from("\t,;"))
    if separator == ";" and draw(st.booleans()):
        rows = [[str(c).replace(".", ",") if type(c) is float else c for c in row] for row in rows]
    if draw(st.booleans()):
        rows = [[f" {c} " if type(c) is not str else f"{c} " for c in row] for row in rows]
    rows = [[*row, *[""] * extra] for extra in [draw(st.integers(0, 2))] for row in rows]
    if draw(st.booleans()):
        rows.insert(draw(st.integers(1, len(rows))), [""] * len(rows[0]))
    above = draw(st.sampled_from([[], [["# Constructed from biom file"]], [["Table S1"], []]]))
    ending = draw(st.sampled_from(["\n", "\r\n", "\r"]))
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC]))
    text = delimited(above + rows, separator, ending=ending, quoting=quoting)
    text = text.removesuffix(draw(st.sampled_from([ending, ""])))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "latin-1"]))
    pack = draw(st.sampled_from([bytes, bytes, gzip.compress, bz2.compress]))
    return pack(text.encode(encoding))


LAYOUTS = {
    "classic": (writers.classic_rows, True),
    "rank columns": (writers.rank_rows, True),
    "samples in rows": (writers.sample_rows, False),
    "mothur": (writers.shared_rows, False),
    "long": (writers.long_rows, True),
}
FORMATS = {
    "R's write.table": (writers.write_table_of_r, False),
    "BIOM 1": (writers.biom_json, True),
    "BIOM 1 from R": (writers.biom_json_of_r, True),
    "BIOM 2": (writers.biom_hdf5, True),
    "BIOM 2, xz": (lambda truth: lzma.compress(writers.biom_hdf5(truth), preset=0), True),
    "QIIME 2": (
        lambda truth: writers.artifact("feature-table.biom", writers.biom_hdf5(truth)),
        True,
    ),
    "phyloseq": (lambda truth: r_writers.rds(r_writers.phyloseq(truth)), True),
    "SummarizedExperiment": (lambda truth: r_writers.rdata(se=r_writers.experiment(truth)), True),
    "ampvis2": (lambda truth: r_writers.rdata(d=r_writers.ampvis2(truth)), True),
    "R matrix": (lambda truth: r_writers.rds(r_writers.bare_matrix(truth)), False),
    "Excel": (lambda truth: writers.workbook(counts=writers.classic_rows(truth)), True),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=80)
@given(truth=truths(), data=st.data())
def test_a_text_table_reads_back_equal(write, layout, truth, data):
    rows, lineages = LAYOUTS[layout]
    path = write(data.draw(saved(rows(truth))))
    assert_reads_as(read_table(path), truth, lineages=lineages)


@pytest.mark.parametrize("name", FORMATS)
@settings(max_examples=15)
@given(truth=truths(cells=[COUNTS, st.integers(0, 64).map(lambda n: n / 64)]))
def test_every_other_format_reads_back_equal(write, name, truth):
    content, lineages = FORMATS[name]
    assert_reads_as(read_table(write(content(truth))), truth, lineages=lineages)


@given(truth=truths(cells=[COUNTS]), size=st.integers(1, 60), dense=st.booleans())
def test_json_reads_the_same_wherever_its_pieces_end(write, truth, size, dense):
    path = write(writers.biom_json_of_r(truth) if dense else writers.biom_json(truth))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(biom_json, "_PIECE_CHARACTERS", size)
        assert_reads_as(read_table(path), truth)


@given(truth=truths(), header=st.booleans(), data=st.data())
def test_a_taxonomy_reads_back_equal(write, truth, header, data):
    expected = dict(zip(truth.features, truth.lineages, strict=True))
    rows = [["Feature ID", "Taxon", "Confidence"]] * header
    rows += [[name, lineage, 0.95] for name, lineage in expected.items()]
    assert read_taxonomy(write(data.draw(saved(rows)))).lineages == expected


@given(samples=st.lists(SAMPLE_IDS, min_size=1, max_size=6, unique=True), data=st.data())
def test_metadata_reads_back_equal(write, samples, data):
    measurement = st.none() | st.integers(-(10**6), 10**6).map(lambda n: n / 100)
    values = [data.draw(measurement) for _ in samples]
    sites = [data.draw(st.sampled_from(["", "Köln", "New York, NY", "a;b"])) for _ in samples]
    rows = [["sample-id", "site", "pH"]]
    rows += [
        [n, s, "NA" if v is None else v] for n, s, v in zip(samples, sites, values, strict=True)
    ]
    metadata = read_metadata(write(data.draw(saved(rows))))
    assert metadata.columns == ("sample-id", "site", "pH")
    ids, found_sites, cells = map(list, zip(*metadata.rows, strict=True))
    assert (ids, found_sites) == (samples, sites)
    numbers = parse_numbers(cells, where=str, separator=metadata.separator)
    np.testing.assert_array_equal(numbers, np.array(values, dtype=float))


@given(
    days=st.lists(st.dates(date(1970, 1, 1), date(2060, 1, 1)), min_size=1, max_size=5),
    spelling=st.sampled_from(
        ["%Y-%m-%d", "%Y%m%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%y", "%d-%b-%y", "%A, %B %d, %Y"]
    ),
)
def test_dates_are_read_right_or_called_ambiguous(days, spelling):
    cells = [day.strftime(spelling) for day in days]
    order = None
    if spelling[:5] in ("%d.%m", "%m/%d", "%d/%m") and all(day.day <= 12 for day in days):
        order = "day-first" if spelling.startswith("%d") else "month-first"
        if any(day.day != day.month for day in days):
            with pytest.raises(InputError, match="date_order: day-first"):
                parse_times(cells, where=str, separator=",")
    found = parse_times(cells, where=str, separator=",", date_order=order)
    assert found.tolist() == [(day - date(1970, 1, 1)).days for day in days]


VALID = {
    **{name: lambda r=rows: delimited(r(SMALL)).encode() for name, (rows, _) in LAYOUTS.items()},
    **{name: lambda f=FORMATS[name][0]: f(SMALL) for name in FORMATS},
    "CSV": lambda: delimited(writers.classic_rows(SMALL), ",", quoting=csv.QUOTE_ALL).encode(),
    "UTF-16": lambda: delimited(writers.sample_rows(SMALL), ";").encode("utf-16"),
    **{name: text.encode for name, text in (reports.ONE_SAMPLE | reports.SEVERAL_SAMPLES).items()},
    "phyloseq from R": lambda: gzip.decompress((FROM_R / "phyloseq.rds").read_bytes()),
    "R workspace": lambda: gzip.decompress((FROM_R / "separate-objects.RData").read_bytes()),
    "sintax": lambda: b"A1\td:Bacteria(1.0),p:X(0.5)\t+\td:Bacteria\nA2\t\t\t\n",
    "FASTA": lambda: b">a;size=2;\nACGT\nAC\n>b\nGG\n",
    "metadata": lambda: b"id\tpH\tsite\n#q2:types\tnumeric\tcategorical\nS1\t7.5\ta\nS2\t\tb\n",
}
INSERTS = st.binary(max_size=2) | st.sampled_from(
    [text.encode() for text in [*'\t\n,;"#[]{}- 9', "null", "1e999", "\n\n", "NaN"]]
)
EDITS = st.lists(
    st.tuples(st.integers(0, 10**6), st.sampled_from([0, 1, 1, 3, 20, 10**6]), INSERTS),
    min_size=1,
    max_size=3,
)


def test_every_format_is_among_the_files_to_damage(write):
    found = {type(find_format(part)) for valid in VALID.values() for part in parts(write(valid()))}
    assert found == set(formats.FORMATS)


def parts(path):
    content, _ = unpack(open_file(path))
    if isinstance(content, RFile):
        return content.objects.values()
    return [content] if isinstance(content, Source) else []


@pytest.mark.parametrize("name", VALID)
def test_a_damaged_file_gives_a_result_or_our_error(write, name):
    valid = VALID[name]()
    kinds = 1 if name in ("BIOM 2", "BIOM 2, xz", "QIIME 2", "Excel") else None  # slow, and alike

    @given(edits=EDITS)
    def check(edits):
        content = bytearray(valid)
        for position, removed, inserted in edits:
            start = position % (len(content) + 1)
            content[start : start + removed] = inserted
        with contextlib.suppress(InputError):
            file = DataFile(write(bytes(content)))
            for reader in (file.as_guessed, file.table, file.taxonomy, file.metadata)[:kinds]:
                with contextlib.suppress(InputError):
                    if isinstance(table := reader(), FeatureTable):
                        assert table.values.shape == (len(table.sample_ids), len(table.feature_ids))
                        assert np.all(np.isfinite(table.values.data) & (table.values.data > 0))

    check()
