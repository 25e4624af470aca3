import os
import time

import pytest

from leveeplan.files import atomic
from leveeplan.workflow import fingerprints


@pytest.mark.parametrize("read_below_bytes", [0, 100])
def test_a_file_replaced_by_one_of_the_same_size_and_date_is_seen(tmp_path, monkeypatch, read_below_bytes):
    monkeypatch.setattr(fingerprints, "HASH_CONTENT_BELOW_BYTES", read_below_bytes)
    file, seen = tmp_path / "heights.asc", []
    for heights in ("1 2 3", "3 2 1"):
        time.sleep(0.02)  # file dates move in steps
        file.write_text(heights)
        os.utime(file, (1e9, 1e9))
        seen += [fingerprints.contents([file]), fingerprints.contents([file])]
    assert seen[0] == seen[1] != seen[2] == seen[3]


def test_a_file_is_not_kept_if_the_disk_was_full_when_its_writer_ended(tmp_path):
    if not os.access("/dev/full", os.W_OK):
        pytest.skip("needs /dev/full")
    with pytest.raises(OSError, match="No space left"), atomic(tmp_path / "terrain.tif") as scratch:
        scratch.write_text("cut short")
        scratch.with_name("terrain.tif.room").symlink_to("/dev/full")
    assert not any(tmp_path.iterdir())
