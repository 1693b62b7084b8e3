import errno
import io

import pytest

from wirefield.dataset.shield import ShieldedFile


class FullAfterFourBytes(io.BytesIO):
    def write(self, data):
        if self.tell() >= 4:
            raise OSError(errno.ENOSPC, "No space left on device")
        return super().write(data[: 4 - self.tell()])


def test_on_a_full_disk_hdf5_reads_back_what_it_wrote_and_never_stale_memory():
    shielded = ShieldedFile(FullAfterFourBytes())
    for at, data in ((0, b"abcdef"), (8, b"xyz"), (9, b"Y")):
        shielded.seek(at)
        shielded.write(memoryview(data))
    buffer = bytearray(b"?" * 11)
    shielded.seek(2)
    shielded.readinto(memoryview(buffer))
    assert buffer == b"cdef\0\0xYz\0\0"
    with pytest.raises(OSError, match="No space"):
        shielded.checkpoint()
