import pytest

from benchmarks import simulated_faults


@pytest.mark.parametrize("is_stamped", [True, False])
def test_no_stored_record_is_lost_and_none_is_invented(tmp_path, is_stamped):
    figures = simulated_faults.run(tmp_path, 120, 3, is_stamped)
    assert figures.pop("records stored") > 40
    assert {name for name, count in figures.items() if count} == {"faults", "days"}
