import os
import tempfile
import time
from operator import mul
from pathlib import Path

import pytest

from streetrisk.app.config import ServerConfig
from streetrisk.app.server.app import create_server
from streetrisk.app.study.inputs import input_files
from streetrisk.app.study.readers import ReadingStoppedError, limited
from streetrisk.models.intake.files.tables import read_table
from streetrisk.models.schema.errors import InputError
from support.servers import is_gone


def serving(tmp_path, **limits):
    return create_server(ServerConfig(data_dir=tmp_path, **limits)).app_context()


def test_a_server_reads_in_one_other_process_and_a_command_in_its_own(tmp_path):
    assert limited(os.getpid) == os.getpid()
    (tmp_path / "t.csv").write_text("Title\na,b\n1,2\n")
    with serving(tmp_path):
        reader = limited(os.getpid)
        table = limited(read_table, tmp_path / "t.csv")
        assert (table["b"].tolist(), len(table.attrs["cautions"])) == (["2"], 1)
        with pytest.raises(InputError, match=r"none\.csv: There is no such file"):
            limited(read_table, tmp_path / "none.csv")
        limited(print, "A library's chatter is no answer")
        assert limited(os.getpid) == reader != os.getpid()


@pytest.mark.parametrize(
    ("limits", "call", "cause"),
    [
        ({"job_memory_mb": 300}, (mul, b"x", 600 * 2**20), "memory limit of 300 MB"),
        ({"job_minutes": 0.005}, (time.sleep, 600), "time limit of 0.005 minutes"),
        ({}, (os._exit, 1), "stopped unexpectedly"),
    ],
)
def test_a_reader_that_passes_a_limit_or_dies_leaves_nothing_behind(tmp_path, limits, call, cause):
    with serving(tmp_path):
        reader, scratch = limited(os.getpid), limited(tempfile.mkdtemp)
    with serving(tmp_path, **limits), pytest.raises(ReadingStoppedError, match=cause):
        limited(*call)
    assert is_gone(reader)
    assert not Path(scratch).exists()


def test_files_that_cannot_be_read_within_the_limits_are_still_listed(study, tmp_path):
    with serving(tmp_path, job_memory_mb=1):
        review = input_files.review_of(study)
    assert "memory limit" in str(input_files.problems_of(review)[0])
    assert review.inputs == study.settings.inputs
