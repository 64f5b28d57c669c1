import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from softpyra_calibration.fitting.statistics import statistics


def test_the_seven_statistics_of_a_case_worked_on_paper():
    found = statistics(np.array([12.0, 18.0, 33.0]), np.array([10.0, 20.0, 30.0]))
    assert found == approx((1, 7 / 3, (17 / 3) ** 0.5, 40 / 3, 210**2 / (200 * 234), 1 - 17 / 200, 1 - 17 / 857))


def test_what_is_undefined_is_none_and_never_nan():
    assert statistics(np.zeros(3), np.zeros(3)) == (0, 0, 0, None, None, None, None)


@given(st.lists(st.tuples(st.floats(0, 45), st.floats(0.1, 45)), min_size=1, max_size=30))
def test_the_statistics_keep_their_order_and_range(pairs):
    found = statistics(*np.array(pairs).T)
    assert abs(found.mbe_mj_m2) <= found.mae_mj_m2 + 1e-9 <= found.rmse_mj_m2 + 2e-9
    assert all(-1e-6 <= value <= 1 + 1e-6 for value in (found.r2, found.d) if value is not None)
    assert None in (found.nse, found.r2) or found.nse <= found.r2 + 1e-6
