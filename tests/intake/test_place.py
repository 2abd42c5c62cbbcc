import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_array

from cotaxa.errors import InputError
from cotaxa.intake import place_features, trim_matching
from cotaxa.read import FeatureTable, Taxonomy, read_sequences, read_table, read_taxonomy
from intake.project import LACHNO, LINEAGES, OTUS, RUMINO, md5, sequence

SEQUENCES = [sequence(seed) for seed in range(4)]
NUMBERS = ["4401", "4402", "4403", "4404"]


def place(intake, study, features, lineages=None, sequences=None):
    """Places one sample that has 1, 2, 4, ... reads of the features."""
    values = csr_array(2.0 ** np.arange(len(features))[None])
    table = FeatureTable("new.tsv", "text", ("n1",), tuple(features), values, {}, {})
    taxonomy = lineages and Taxonomy("t", "text", dict(zip(features, lineages, strict=True)), {})
    known = sequences and dict(zip(features, sequences, strict=True))
    taxa = [taxon.id for taxon in intake.dataset.taxa]
    placed = place_features(intake.matching, study, taxa, table, taxonomy, known)
    return {
        taxon: value for taxon, value in zip(taxa, placed.abundances[0], strict=True) if value
    }, placed


@pytest.mark.parametrize("level", ["genus", "feature"])
def test_training_values_return_exactly_in_a_batch_and_alone(project, level):
    rng = np.random.default_rng(0)
    lineages = [f"{LACHNO};g__Clostridium", f"{RUMINO};g__Clostridium", *LINEAGES] * 4
    features = [f"ASV{number}" for number in range(24)]
    for name, length in (("a", 100), ("b", 150)):
        counts = rng.random((10, 24)) * (rng.random((10, 24)) < 0.5)
        fasta = [sequence(seed, length) for seed in range(24)]
        project.add(name, features, lineages, counts=counts, fasta=fasta)
    intake = project.load(taxa={"level": level, "exclude": ["Dorea"]})
    study = intake.dataset.studies[1]
    taxa = [intake.dataset.taxa[at].id for at in study.taxa[1:]]
    matching = json.loads(json.dumps(trim_matching(intake.matching, taxa)))
    table = read_table(project.folder / "b.tsv")
    sides = read_taxonomy(project.folder / "b.taxa.tsv"), read_sequences(project.folder / "b.fasta")
    batch = place_features(matching, "b", taxa, table, *sides)
    np.testing.assert_array_equal(batch.abundances, study.abundances.toarray()[:, 1:])
    np.testing.assert_allclose(batch.totals, study.abundances.sum(axis=1), rtol=1e-14)
    assert (batch.missing, batch.extra, batch.warnings) == ((), 1, ())
    for row, values in enumerate(table.values.toarray()):
        seen = np.flatnonzero(values)[::-1]
        ids = tuple(table.feature_ids[at] for at in seen)
        single = replace(
            table, sample_ids=("x",), feature_ids=ids, values=csr_array(values[None, seen])
        )
        alone = place_features(matching, "b", taxa, single, *sides)
        np.testing.assert_array_equal(alone.abundances[0], batch.abundances[row])
        assert alone.totals[0] == batch.totals[row]


def test_a_trimmed_matching_forgets_other_taxa(project):
    matching = trim_matching(project.add().load().matching, ["OTU_2"])
    assert matching["tables"][0]["ids"] == {"OTU_2": "OTU_2"}
    assert list(matching["tables"][0]["lineages"]) == ["OTU_2"]
    assert str(project.folder) not in json.dumps(matching)


def test_run_local_ids_hold_for_their_study_only(project):
    intake = project.add().load()
    assert place(intake, "a", OTUS[:2], LINEAGES[:2])[0] == {"OTU_1": 1, "OTU_2": 2}
    found, placed = place(intake, None, OTUS, LINEAGES)
    assert (found, placed.missing, placed.extra) == ({}, tuple(OTUS), 4)


def test_another_runs_lineages_are_refused(project):
    with pytest.raises(InputError, match="another run"):
        place(project.add().load(), "a", OTUS, LINEAGES[::-1])


def test_a_run_is_checked_against_its_own_lineages(project):
    project.add("a", fasta=SEQUENCES).add("b", lineages=LINEAGES[::-1], fasta=SEQUENCES)
    found, placed = place(project.load(), "b", OTUS, LINEAGES[::-1])
    assert found == dict(zip(map(md5, SEQUENCES), [1, 2, 4, 8], strict=True))
    assert placed.warnings == ()


def test_run_local_ids_that_cannot_be_checked_are_warned_of(project):
    assert "no lineages to confirm" in place(project.add().load(), "a", OTUS)[1].warnings[0]


def test_another_runs_sequences_overrule_its_ids(project):
    intake = project.add(fasta=SEQUENCES).load()
    found, placed = place(intake, "a", OTUS[:2], sequences=[SEQUENCES[3], sequence(9)])
    assert found == {"OTU_4": 1} and "another run" in placed.warnings[0]


def test_a_new_study_matches_by_hash_and_longer_sequence(project):
    intake = project.add(features=SEQUENCES).load()
    found, _ = place(intake, None, [md5(SEQUENCES[0]), sequence(1, 200), sequence(2, 60)])
    assert found == {SEQUENCES[0]: 1, SEQUENCES[1]: 2}


def test_a_new_study_matches_reference_numbers_only_with_their_lineages(project):
    intake = project.add(features=NUMBERS).load()
    assert list(place(intake, None, NUMBERS, LINEAGES)[0]) == NUMBERS
    assert place(intake, None, NUMBERS, [LINEAGES[0], *LINEAGES[:0:-1]])[0] == {}
    assert place(intake, None, NUMBERS)[0] == {}


def test_a_mapped_run_local_id_does_not_reach_a_new_study(project):
    mapping = project.write("m.tsv", [["from", "to"], ["OTU_1", "Mine"]])
    intake = project.add().load(taxa={"mapping": mapping})
    assert place(intake, "a", OTUS[:1])[0] == {"Mine": 1}
    assert place(intake, None, OTUS[:1])[0] == {}


def test_features_excluded_in_training_stay_out_without_a_taxonomy(project):
    intake = project.add(features=SEQUENCES).load(taxa={"exclude": ["Blautia"]})
    _, placed = place(intake, "a", SEQUENCES)
    assert (placed.totals[0], placed.depths[0]) == (14, 15)
    assert "Give its taxonomy" in placed.warnings[0]


def test_a_rank_needs_lineages_and_a_study_must_be_known(project):
    intake = project.add().load(taxa={"level": "genus"})
    with pytest.raises(InputError, match="no lineages"):
        place(intake, "a", OTUS)
    with pytest.raises(InputError, match="no study 'b'"):
        place(intake, "b", OTUS, LINEAGES)


def test_a_record_of_the_first_release_is_read_as_it_was_then():
    keys = {"genus:norank": "norank", "genus:[eubacterium] hallii group": "hallii"}
    keys |= {"phylum:desulfobacterota": "bin", "family:lachnospiraceae": "family"}
    matching = {"level": "genus", "merge_suffixes": False, "mapping": {}, "exclude": []}
    matching |= {"keys": keys, "homonyms": [], "tables": []}
    ids = (f"{LACHNO};g__norank", f"{LACHNO};g__[Eubacterium]_hallii_group")
    ids += ("k__Bacteria;p__Desulfobacterota", f"{LACHNO};g__")
    values = csr_array([[1500.5, 2.0, 3.0, 4.0]])
    table = FeatureTable("new.tsv", "text", ("n1",), ids, values, {}, {})
    placed = place_features(matching, None, list(keys.values()), table)
    assert placed.abundances.tolist() == [[1500.5, 2, 3, 4]] and np.isnan(placed.depths).all()


def test_a_new_table_that_lists_every_rank_counts_each_read_once(project):
    intake = project.add().load(taxa={"level": "genus"})
    above = [LACHNO.rsplit(";", depth)[0] for depth in range(3)]
    ids, values = (*LINEAGES[:2], *above), csr_array([[100.0, 200, 300, 300, 300]])
    table = FeatureTable("new.tsv", "text", ("n1",), ids, values, {}, {})
    placed = place_features(
        intake.matching, "a", [taxon.id for taxon in intake.dataset.taxa], table
    )
    assert (placed.totals[0], placed.depths[0], placed.abundances.sum()) == (300, 300, 300)
    # Unless the model is of the first release and was itself trained on such rows.
    first = {key: value for key, value in intake.matching.items() if key != "reading"}
    first["keys"] = first["keys"] | {"family:lachnospiraceae": "family"}
    placed = place_features(first, "a", ["family"], table)
    assert placed.totals[0] == 1200 and "Fit it again" in placed.warnings[0]
