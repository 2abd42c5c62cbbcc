"""Decide what the numbers of a table are: counts, proportions, or logs to be undone."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from cotaxa.arrays import Floats
from cotaxa.errors import InputError
from cotaxa.intake.findings import Findings
from cotaxa.intake.logarithms import (
    LARGEST_LOG,
    LogTransform,
    fit_logs,
    has_constant_sum,
    proven_logs,
)
from cotaxa.read.options import check_choice, setting

VALUES = ("auto", "counts", "proportions", "log", "clr")
LOGGED = ("log", "clr")
# Of a typical sample. Under it, numbers with fractions may as well be coverages or percentages.
FEWEST_FRACTIONAL_READS = 1000
_ROUNDED_ONE = 1.02
_ROUNDED_PERCENTAGES = 15  # the most that rounding to whole numbers takes from 100, or adds


@dataclass(frozen=True)
class Scale:
    """Says whether a table holds counts, and which logs were taken of them, if any."""

    are_counts: bool  # once any logs are undone
    logs: LogTransform | None = None


def guess_values(values: csr_array) -> str:
    """Return "counts", "proportions", "log" or "unknown"."""
    totals = values.sum(axis=1)
    if (values.data < 0).any():
        return "log"
    if are_whole_counts(values):
        return "proportions" if _are_rounded_percentages(totals) else "counts"
    if has_constant_sum(totals):
        return "proportions"
    if proven_logs(values):
        return "log"
    if totals.max() <= _ROUNDED_ONE:
        return "proportions"
    is_deep = np.median(totals[totals > 0]) >= FEWEST_FRACTIONAL_READS
    return "counts" if is_deep and not _resemble_logs(values.data) else "unknown"


def are_whole_counts(values: csr_array) -> bool:
    return bool(not (values.data % 1).any() and (values.sum(axis=1) > 1).any())


def _are_rounded_percentages(totals: Floats) -> bool:
    """Tell whether the sums scatter closely about 100, as no sequencer's do."""
    totals = totals[totals > 0]
    is_near = (np.abs(totals - 100) <= _ROUNDED_PERCENTAGES).all()
    return bool(is_near and len(totals) >= 3 and np.ptp(totals))


def are_square_roots(values: csr_array) -> bool:
    """Tell whether these are the roots of proportions, as the Hellinger transform gives."""
    if values.data.max(initial=0.0) > 1 or has_constant_sum(values.sum(axis=1)):
        return False
    return bool(np.allclose(values.power(2).sum(axis=1), 1, atol=0.02))


def share_of_whole(values: csr_array, scale: Scale) -> float:
    """Return a typical sample's sum as a share of 1 or of 100, or 1 if it holds no proportions."""
    totals = values.sum(axis=1)
    if scale.are_counts or scale.logs or not 0 < totals.max() <= 100 * _ROUNDED_ONE:
        return 1.0
    if are_square_roots(values) or has_constant_sum(totals):
        return 1.0
    whole = 1 if np.quantile(totals, 0.9) <= _ROUNDED_ONE else 100
    return float(np.median(totals[totals > 0]) / whole)


def are_logs_again(values: csr_array, declared: str, expected: Scale | None) -> bool:
    """Tell whether new samples of a study that was trained on logs hold logs too."""
    if not (expected and expected.logs) or declared not in ("auto", *LOGGED):
        return False
    if np.abs(values.data).max(initial=0.0) > LARGEST_LOG:
        return False
    totals = values.sum(axis=1)
    are_shares = np.allclose(totals, 1, rtol=1e-3) or np.allclose(totals, 100, rtol=1e-4)
    is_plain = (are_shares or are_whole_counts(values)) and not (values.data < 0).any()
    return declared in LOGGED or not is_plain


def judge_values(
    values: csr_array,
    declared: str,
    source: str,
    as_given: bool,
    findings: Findings,
    expected: Scale | None,
) -> Scale:
    """Decide what a table's numbers are, and refuse those that contradict `declared`.

    `as_given` says that they will be modelled without a transform, so that logs do no harm.
    `expected` is what the study's table held when a model was trained.
    """
    check_choice("values", declared, VALUES)
    if expected and are_logs_again(values, declared, expected):
        # A few samples may not show their base, but where they do it overrules the training's.
        logs = proven_logs(values)
        return Scale(logs.unit == "counts", logs) if logs else expected
    if declared in LOGGED:
        return _declared_logs(values, declared, source, as_given, findings)
    say_so = setting("values", *LOGGED)
    if (values.data < 0).any():
        raise InputError(
            f"{source} has negative values, such as {values.data.min():g}. Give counts or "
            f"proportions, or if these are logs or CLR values, set {say_so}."
        )
    if declared == "counts" and values.sum(axis=1).max() <= _ROUNDED_ONE:
        raise InputError(
            f"{source}: `values` says counts, but no sample adds up to more than 1. Set "
            f"{setting('values', 'proportions')}."
        )
    if declared != "auto":
        return Scale(declared == "counts")
    guess = guess_values(values)
    if guess == "unknown" and expected and not expected.logs and not _resemble_logs(values.data):
        return expected
    if guess == "log" and not as_given:
        raise InputError(
            f"{source} holds logs of abundances, which cotaxa would take the log of again. Set "
            f"{setting('values', 'log')}, or give the counts."
        )
    may_be_transformed = guess == "unknown" and not as_given
    if (
        may_be_transformed
        and _resemble_logs(values.data)
        and not _favour_whole_numbers(values.data)
    ):
        findings.warnings.append(
            f"{source} may hold logs: its values are not whole, lie close together under "
            f"{np.ceil(values.data.max()):g} and have no fixed sum. They were taken as abundances. "
            "Say which they are with `values: log` or `values: proportions`."
        )
    elif may_be_transformed and are_square_roots(values):
        findings.warnings.append(
            f"{source} holds square roots of proportions (the Hellinger transform), which cotaxa "
            "would transform again. Give the counts or proportions, or say `values: proportions` "
            "to use the roots as abundances."
        )
    elif guess == "counts" and not are_whole_counts(values):
        findings.notes.append(
            f"{source}: the values are not whole but were taken as counts, so `taxa.min_reads` "
            "applies. If they are not reads, set `values: proportions`."
        )
    return Scale(guess == "counts")


def _resemble_logs(values: Floats) -> bool:
    """Tell whether the values lie close together, where abundances span orders of magnitude."""
    largest = values.max(initial=0.0)
    return bool(1 < largest <= LARGEST_LOG / 2 and np.median(values) >= largest / 8)


def _favour_whole_numbers(values: Floats) -> bool:
    """Tell whether more values are whole than rounding explains, as in counts that were split."""
    return bool(np.mean(values % 1 == 0) > 0.25 and (values != values.round(1)).any())


def _declared_logs(
    values: csr_array, declared: str, source: str, as_given: bool, findings: Findings
) -> Scale:
    if (largest := np.abs(values.data).max(initial=0.0)) > LARGEST_LOG:
        raise InputError(
            f"{source}: `values` says {declared}, but {largest:g} is too large to be the log of "
            f"an abundance. Set {setting('values', 'counts', 'proportions')}."
        )
    logs = fit_logs(values, is_clr=declared == "clr", as_given=as_given)
    notes, warnings = findings.notes, findings.warnings
    if logs.unit != "unknown":
        base = "e" if logs.base == np.e else f"{logs.base:g}"
        notes.append(f"{source} holds logs to base {base} of {logs.unit}, which were recovered.")
    elif declared == "log":
        notes.append(
            f"{source}: the values do not show their base, and were taken as natural logs."
        )
    is_positive = not (values.data < 0).any()
    if declared == "clr" and is_positive:
        warnings.append(f"{source}: `values` says clr, but no value is negative. Check the table.")
    elif is_positive and logs.unit == "unknown" and has_constant_sum(values.sum(axis=1)):
        warnings.append(
            f"{source}: `values` says log, but the samples have one sum, as proportions do. Check "
            "the table."
        )
    return Scale(logs.unit == "counts", logs)
