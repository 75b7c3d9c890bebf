"""Every data file gives the right numbers or an InputError."""

import data_fuzz
import pytest


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("check", "outcomes"),
    [
        (data_fuzz.sound_table, {"read"}),
        (data_fuzz.faulty_table, {"refused"}),
        (data_fuzz.sound_array, {"read"}),
        (data_fuzz.damaged_array, {"read", "refused"}),
        (data_fuzz.any_text, {"read", "refused"}),
    ],
)
def test_seeded_files(tmp_path, check, outcomes):
    assert set(data_fuzz.search(check, range(400), tmp_path)) == outcomes
