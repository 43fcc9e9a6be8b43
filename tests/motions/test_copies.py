import numpy as np
import pytest

import uq
from uq.motions.copies import near_copies


def test_another_processing_of_a_record_is_pointed_out(write_at2):
    record = uq.p695_records()[0]
    values = record.acceleration / uq.GRAVITY
    later = np.convolve(values, [0, 0, 0, 0.3, 0.45, 0.3])[::2]
    write_at2("a.AT2", values, dt=record.dt, about="Quake, 1/1/2000, Station, 90")
    path = write_at2("b.AT2", later, dt=2 * record.dt, about="QUAKE 01/01/00, STN, 090")
    (notice,) = uq.read_folder(path.parent).notices
    assert "two versions: a and b" in notice


def test_no_two_real_recordings_pass_for_one():
    assert near_copies(uq.p695_records("far-and-near-field")) == []


def test_one_error_lists_every_file_that_cannot_be_read(write_at2, tmp_path):
    write_at2("cut.AT2", [0.1, 0.2, 0.1], npts=9)
    (tmp_path / "bare.txt").write_text("0.1\n0.2\n" * 20)
    with pytest.raises(uq.InputError, match="(?s)2 to correct.*bare.txt.*cut.AT2"):
        uq.read_folder(tmp_path)
