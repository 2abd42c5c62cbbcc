import numpy as np
import pytest

from intake.project import OTUS, SAMPLES, abundances, dropped

Y = [number + 0.5 for number in range(10)]
TWENTY = [f"s{number:02}" for number in range(20)]


def responses(intake):
    study = intake.dataset.studies[0]
    return dict(zip(study.samples, study.responses[:, 0], strict=True))


def split(project, **second):
    """Two studies, `a` and `b`, in one table."""
    project.add(samples=TWENTY, fields={"site": [1] * 10 + ["2.0"] * 10}, where={"site": 1})
    project.studies["b"] = project.studies["a"] | {"where": {"site": 2}} | second
    return project


@pytest.mark.parametrize(
    ("table", "metadata", "original"),
    [
        ("X{}.H", "{}-H", "{}-H"),
        ("{}n", "X{}n", "{}n"),
        ("{}", "00{}", "00{}"),
        ("{}.0", "{}", "{}"),
        ("a_{}", "a-{}", "a-{}"),
        ("A{}", "a{}", "A{}"),
    ],
)
def test_ids_are_repaired_and_reported(project, table, metadata, original):
    def ids(template):
        return [template.format(number) for number in range(10)]

    intake = project.add(samples=ids(table)[::-1], ids=ids(metadata)).load()
    assert responses(intake) == dict(zip(ids(original), Y, strict=True))
    assert abundances(intake)["OTU_1"] == project.counts["a"][::-1, 0].tolist()
    assert intake.notes[0].startswith("10 sample ids in a.tsv were matched")


def test_ids_are_text(project):
    samples = ["001", "1", "1e5", "100000", "NA", "1.10", "1.1", "X1", "x1"]
    intake = project.add(samples=samples).load()
    assert responses(intake) == dict(zip(samples, Y, strict=False))
    assert intake.notes == ()


def test_a_repair_that_is_not_one_to_one_is_refused(project):
    project.add(samples=[*SAMPLES, "7"], ids=[*SAMPLES, "07", "007"])
    assert "'007', '07' could stand for '7'" in project.refusal()


@pytest.mark.parametrize(("template", "hint"), [("10317.{}", "prefix"), ("{}_S125", "suffix")])
def test_an_affix_is_only_suggested(project, template, hint):
    message = project.add(samples=list(map(template.format, SAMPLES)), ids=SAMPLES).refusal()
    assert "no samples in common" in message and hint in message


def test_two_id_columns_that_differ_need_sample_column(project):
    project.add(fields={"partner": SAMPLES[::-1]})
    assert "'sample', 'partner' all hold ids" in project.refusal()
    project.studies["a"]["sample_column"] = "partner"
    assert responses(project.load())["s00"] == 9.5


def test_a_copy_of_the_id_column_or_a_subject_column_is_no_rival(project):
    intake = project.add(fields={"name": SAMPLES, "subject": SAMPLES[:5] * 2}).load()
    assert responses(intake) == dict(zip(SAMPLES, Y, strict=True))


def test_duplicate_ids_name_their_lines(project):
    message = project.add(ids=[*SAMPLES, "s03"]).refusal()
    assert "a.samples.tsv, lines 5 and 12: duplicate sample id 's03'" in message


def test_an_id_may_return_in_another_studys_rows(project):
    project.add(ids=SAMPLES * 2, fields={"lab": "A" * 10 + "B" * 10}, where={"lab": "B"})
    assert responses(project.load())["s00"] == 10.5


def test_metadata_files_are_joined_by_id(project):
    more = project.write("more.tsv", [["z", "name"], *zip(Y, SAMPLES[:0:-1], strict=False)])
    project.add(metadata=["a.samples.tsv", more])
    values = project.load(responses=["y", "z"]).dataset.studies[0].responses
    np.testing.assert_array_equal(values, np.column_stack([Y, [np.nan, *Y[8::-1]]]))


def test_files_that_disagree_are_refused(project):
    more = project.write("more.tsv", [["name", "y"], ["s00", "0.50"], ["s01", 7]])
    message = project.add(metadata=["a.samples.tsv", more]).refusal()
    assert "two values for 'y': '1.5'" in message and "more.tsv, line 3" in message


def test_every_dropped_sample_has_its_reason(project):
    counts = np.random.default_rng(0).integers(100, 200, (17, 4))
    counts[10], counts[11], counts[12] = 0, [20, 10, 35, 15], [500, 0, 0, 0]
    y = [*range(13), "NA", 1, 2, 3]
    project.add(
        samples=TWENTY[:17],
        ids=[*TWENTY[:16], "s19"],
        counts=counts,
        fields={"y": y, "subject": [*"abcdefghijklmn", "", "o", "p"]},
        exclude_samples=["s15", "s99"],
    )
    intake = project.load(taxa={"exclude": ["Blautia"]}, validation={"group": "subject"})
    assert dropped(intake) == {
        "s10": "no reads",
        "s11": "under 100 reads (`taxa.min_reads`) after `taxa.exclude`: 60",
        "s12": "no reads after `taxa.exclude`",
        "s13": "no response is observed",
        "s14": "the group subject is missing",
        "s15": "listed in `exclude_samples`",
        "s16": "not in the metadata a.samples.tsv",
        "s19": "not in the table a.tsv",
    }
    assert intake.dataset.studies[0].groups == tuple("abcdefghij")
    assert "'s99'" in intake.warnings[0]


def test_min_reads_spares_proportions(project):
    study = project.add(counts=np.full((10, 4), 0.25)).load().dataset.studies[0]
    assert len(study.samples) == 10 and np.isnan(study.depths).all()


def test_too_few_samples_says_where_the_others_went(project):
    message = project.add(fields={"y": ["", "", "", *Y[3:]]}).refusal()
    assert "Only 7" in message and "no response is observed: 3" in message


def test_where_splits_one_table_into_linked_studies(project):
    split(project, table="./sub/../a.tsv")
    (project.folder / "sub").mkdir()
    intake = project.load()
    assert [study.samples for study in intake.dataset.studies] == [(*SAMPLES,), (*TWENTY[10:],)]
    assert [study.link for study in intake.dataset.studies] == ["a", "a"]
    assert [taxon.id for taxon in intake.dataset.taxa] == OTUS and all(intake.dataset.shareable)


def test_a_copy_of_a_table_is_the_same_table(project):
    split(project, table="copy.tsv")
    (project.folder / "copy.tsv").write_bytes((project.folder / "a.tsv").read_bytes())
    intake = project.load()
    assert (intake.level, intake.dataset.studies[1].link) == ("feature", "a")


def test_one_sample_in_two_studies_is_a_leak(project):
    assert "both use 10 samples of one table" in split(project, where={"site": [1, 2]}).refusal()


def test_where_suggests_a_value(project):
    project.add(fields={"site": ["north"] * 10}, where={"site": "nort"})
    assert "Did you mean 'north'?" in project.refusal()


@pytest.mark.parametrize("slip", ["North", "north.", "ｎｏｒｔｈ"])
def test_where_warns_of_another_spelling(project, slip):
    intake = project.add(fields={"site": [slip] + ["north"] * 9}, where={"site": "north"}).load()
    assert list(dropped(intake)) == ["s00"] and repr(slip) in intake.warnings[0]


def test_linked_studies_on_different_calendars_are_warned_of(project):
    project.add("a", fields={"day": [f"2024-03-{day}" for day in range(10, 20)]})
    project.add("b", fields={"day": range(45361, 45371)})
    (warning,) = project.load(validation={"time": "day", "linked": [["a", "b"]]}).warnings
    assert "times do not overlap" in warning


def test_links_are_transitive(project):
    for name in "abcd":
        project.add(name, fields={"subject": [f"{name}{number % 5}" for number in range(10)]})
    intake = project.load(validation={"group": "subject", "linked": [["c", "d"], ["d", "b"]]})
    assert [study.link for study in intake.dataset.studies] == ["a", "b", "b", "b"]
    assert "'b' and 'd' are linked but have no group in common" in intake.warnings[0]


def test_all_problems_are_told_at_once(project):
    project.add("a", table="gone.tsv").add("b", fields={"y": ["<0.1", *Y[1:]]}).add("c")
    project.studies["c"]["columns"] = {"y": "yield"}
    message = project.refusal()
    assert message.startswith("3 problems:")
    assert all(part in message for part in ("gone.tsv", "'<0.1'", "no column 'yield'"))


def test_a_shared_problem_is_told_once(project):
    message = split(project).refusal(responses=["z"])
    assert message.startswith("Studies 'a', 'b': ") and message.count("no column 'z'") == 1


def test_a_response_among_the_features_is_refused(project):
    project.add(features=["Blautia", "Dorea", "Roseburia", "Y"], lineages=None)
    assert "holds 'Y' among its features, so a response would predict itself" in project.refusal()


def test_a_sample_of_a_shared_file_is_counted_once(project):
    samples = [f"s{number:02}" for number in range(18)]
    project.add("a", samples=samples, fields={"line": "AAAAAAAAABBBBBBBBC", "y": ["", *range(17)]})
    project.studies = {line: project.studies["a"] | {"where": {"line": line}} for line in "AB"}
    rows = [row for row in project.load().samples if row.belongs]
    assert sorted(row.sample for row in rows) == samples
    assert [row[:2] for row in rows if not row.used] == [("A", "s00"), ("A", "s17")]
