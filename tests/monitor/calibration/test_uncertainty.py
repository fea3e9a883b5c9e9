import numpy as np
import pytest
from scipy import stats

from config.model_inputs import SPECTRUM_INPUTS
from monitor.batch.evaluation import ScoredCase
from monitor.calibration.uncertainty import fit_familiarity, fit_range
from recordings.tables.reference import ReferenceTrack

RANDOM = np.random.default_rng(0)


def scored(index, spread, *, periods=False):
    reference = index + 2 + spread * RANDOM.normal(size=len(index))
    return ScoredCase("", index, ReferenceTrack(np.arange(1, len(index) + 1), reference, periods))


def test_the_range_has_the_quantiles_of_the_errors_at_each_index():
    index = RANDOM.uniform(30, 90, 60_000)
    knots = {knot.index: knot for knot in fit_range([scored(index, np.where(index < 60, 3, 6))])}
    assert (knots[45].low, knots[45].high) == pytest.approx(
        stats.norm(47, 3).interval(0.9), abs=0.3
    )
    assert (knots[75].low, knots[75].high) == pytest.approx(
        stats.norm(77, 6).interval(0.9), abs=0.5
    )


def test_too_few_values_or_periods_alone_give_no_range():
    assert fit_range([scored(np.full(20, 45.0), 3)]) == ()
    assert fit_range([scored(np.full(500, 45.0), 3, periods=True)]) == fit_range([]) == ()


def test_the_limit_of_the_familiar_is_that_of_a_chi_distribution():
    spectra = RANDOM.normal(size=(50_000, 40)) @ RANDOM.normal(0, 10, (40, len(SPECTRUM_INPUTS)))
    familiarity = fit_familiarity(spectra)
    assert familiarity.limit == pytest.approx(
        stats.chi(len(familiarity.inputs)).ppf(0.998), rel=0.03
    )
