import errno
import fcntl
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from screen_trex.util.errors import UserError
from screen_trex.util.locks import claim, exclusive


def test_the_lock_admits_one_holder_at_a_time(tmp_path):
    counts = [0]

    def add_one(_):
        with exclusive(tmp_path / "new folder" / "lock"):
            seen = counts[-1]
            time.sleep(0.005)
            counts.append(seen + 1)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(add_one, range(12)))
    assert counts[-1] == 12


def test_a_claim_outlasts_its_call(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    claim(tmp_path / "one")
    claim(tmp_path / "other")
    with pytest.raises(UserError, match=r"Another run is writing to .*one\."):
        claim(tmp_path / "one")


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, 524])
def test_a_file_system_without_locks_keeps_nobody_out(tmp_path, monkeypatch, number):
    refused = []

    def refuse(*arguments):
        refused.append(arguments)
        raise OSError(number, "no locks here")

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(fcntl, "flock", refuse)
    for _ in range(2):  # the first stands for a killed run
        claim(tmp_path)
    with exclusive(tmp_path / "lock"):
        assert len(refused) >= 3
