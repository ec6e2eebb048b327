import errno
import io
import sys

import pytest

from percmetric.cli import main


class FullDisk(io.StringIO):
    def flush(self):
        raise OSError(errno.ENOSPC, "No space left on device")


def test_output_to_a_full_disk_gives_one_line(monkeypatch):
    monkeypatch.setattr(sys, "stdout", FullDisk())
    monkeypatch.setattr(sys, "stderr", errors := io.StringIO())
    with pytest.raises(SystemExit, match="1"):
        main(["--version"])
    assert errors.getvalue() == "Error: [Errno 28] No space left on device\n"
