import mmap

import numpy as np

from trex_core import PackedGenotypes

N_SAMPLES, WIDTH, HEADER = 80_000, 20_000, 3


class Recording(mmap.mmap):
    def madvise(self, *arguments):
        self.asked.append(arguments[1:])
        super().madvise(*arguments)


def test_scattered_rows_of_a_file_are_asked_for_once_and_long_runs_not_at_all(tmp_path):
    rows = np.random.default_rng(0).integers(256, size=(300, WIDTH), dtype=np.uint8)
    (tmp_path / "g.bed").write_bytes(bytes(HEADER) + rows.tobytes())
    with open(tmp_path / "g.bed", "rb") as file:
        mapping = Recording(file.fileno(), 0, access=mmap.ACCESS_READ)
    mapping.asked = []
    mapped = PackedGenotypes(np.ndarray(rows.shape, np.uint8, mapping, HEADER), N_SAMPLES)
    samples, wanted = np.arange(N_SAMPLES), np.array([5, 6, 40, 299])
    columns = mapped.columns(samples)
    columns.append(wanted)
    columns.dot(np.ones((1, N_SAMPLES)), slice(None))
    counts = mapped.counts(samples, np.arange(299))
    # The last row is read from a padded copy.
    for (start, length), (first, stop) in zip(mapping.asked, [(5, 7), (40, 41)], strict=True):
        assert 0 <= HEADER + first * WIDTH - start < mmap.PAGESIZE
        assert start + length == HEADER + stop * WIDTH
    assert (counts == PackedGenotypes(rows, N_SAMPLES).counts(samples, np.arange(299))).all()
