"""Read depth is recovered from each form of table, and never from richness."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from cotaxa.stats.reads import recover_reads

RNG = np.random.default_rng(0)
SHARES = np.exp(RNG.normal(0, 2, 150) + RNG.normal(size=(30, 150)))
SHARES /= SHARES.sum(axis=1, keepdims=True)
DEPTHS = RNG.integers(500, 20_000, 30)
COUNTS = RNG.multinomial(DEPTHS, SHARES).astype(float)
PROPORTIONS = COUNTS / DEPTHS[:, None]


def undone_clr(values, base=np.e, decimals=16):
    logs = np.log(values) / np.log(base)
    return np.exp((logs - logs.mean(axis=1, keepdims=True)).round(decimals))


COUNTED, LOGGED = {"are_counts": True}, {"from_logs": True}
FORMS = {
    "counts": (COUNTS, COUNTED),
    "proportions": (PROPORTIONS, {}),
    "float32": (PROPORTIONS.astype(np.float32), {}),
    "percentages with four decimals": ((100 * PROPORTIONS).round(4), {}),
    "whole counts per million": ((1e6 * PROPORTIONS).round(), COUNTED),
    "size factors": ((COUNTS / RNG.uniform(0.2, 5, (30, 1))).round(2), COUNTED),
    "clr of count + 1": (undone_clr(COUNTS + 1), LOGGED),
    "clr of count + 1/2, to base 2": (undone_clr(COUNTS + 0.5, base=2), LOGGED),
    "clr with zeros replaced": (undone_clr(np.maximum(COUNTS, 0.65)), LOGGED),
    "clr of proportion + 1e-6": (undone_clr(PROPORTIONS + 1e-6), LOGGED),
    "robust clr": (3.3 * PROPORTIONS, LOGGED),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_reads_come_back_exactly(form):
    values, keys = FORMS[form]
    reads = recover_reads(csr_array(values), **keys)
    assert np.array_equal(reads.counts.toarray(), COUNTS)
    assert np.array_equal(reads.depths, DEPTHS)
    assert reads.is_known.all()


def test_rounded_logs_and_removed_counts_still_show_depth():
    rounded = recover_reads(csr_array(undone_clr(COUNTS + 1, decimals=3)), from_logs=True)
    assert rounded.depths == pytest.approx(DEPTHS, rel=0.01)
    left = COUNTS * (COUNTS >= 5)
    reads = recover_reads(csr_array(left / left.sum(axis=1, keepdims=True)))
    assert np.array_equal(reads.counts.toarray(), left)


def test_rounded_proportions_show_only_depths_below_their_precision():
    reads = recover_reads(csr_array(PROPORTIONS.round(4)))
    assert reads.is_known[DEPTHS < 5000].all()
    assert not reads.is_known[DEPTHS > 10_000].any()
    assert reads.depths == pytest.approx(np.where(reads.is_known, DEPTHS, 10_000), rel=0.01)


@pytest.mark.parametrize("decimals", [6, 16])
def test_lost_richness_is_not_taken_for_depth(decimals):
    shares = SHARES.copy()
    shares[::2] *= shares[::2] > 0.002
    reads = recover_reads(csr_array((shares / shares.sum(axis=1, keepdims=True)).round(decimals)))
    assert not reads.is_known.any()
    assert len(np.unique(reads.depths)) == 1


def test_a_sample_is_read_by_its_values_alone():
    values = np.vstack([PROPORTIONS.round(4)[:10], PROPORTIONS[10:20], SHARES[20:], 0 * SHARES[:1]])
    alone = [recover_reads(csr_array(row[None])).depths[0] for row in values]
    assert np.array_equal(alone, recover_reads(csr_array(values)).depths, equal_nan=True)
