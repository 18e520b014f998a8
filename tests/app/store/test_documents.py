import subprocess
import sys

import pytest

from streetrisk.app.store.documents import Documents
from streetrisk.models.schema.errors import InputError

APPEND = """
import sys
from pathlib import Path
from streetrisk.app.store.documents import Documents
for n in range(15):
    Documents(Path(sys.argv[1])).change("list", lambda old: [*old, sys.argv[2]], default=[])
"""


def test_changes_from_several_processes_are_all_kept(tmp_path):
    writers = [subprocess.Popen([sys.executable, "-c", APPEND, tmp_path, who]) for who in "abc"]
    assert [writer.wait() for writer in writers] == [0, 0, 0]
    assert sorted(Documents(tmp_path).read("list")[0]) == sorted("abc" * 15)


@pytest.mark.parametrize("name", ["../study", "a/b", "", ".hidden", "a\n"])
def test_a_name_cannot_be_a_path(tmp_path, name):
    with pytest.raises(InputError):
        Documents(tmp_path).read(name)


def test_a_damaged_document_is_reported_and_not_replaced_by_the_default(tmp_path):
    (tmp_path / "documents").mkdir()
    (tmp_path / "documents" / "hins.json").write_text("[1, ")
    with pytest.raises(InputError, match=r"hins\.json: This file is damaged"):
        Documents(tmp_path).change("hins", lambda old: [*old, 2], default=[])
    assert (tmp_path / "documents" / "hins.json").read_text() == "[1, "
