"""Arrays on disk."""

import numpy as np

from lanczos_pascal.runtime.arrays import read_array, write_array


def test_one_flipped_bit_is_noticed(tmp_path):
    array, again = np.arange(9, dtype=np.complex64), np.zeros(9, np.complex64)
    name, checksum = write_array(tmp_path, array, ".array")
    assert read_array(tmp_path / name, checksum, again) and (again == array).all()
    damaged = bytearray(array.tobytes())
    damaged[20] ^= 1
    (tmp_path / name).write_bytes(damaged)
    assert not read_array(tmp_path / name, checksum, again)
