"""What is past a limit is refused before it is read whole, and a plain file loads no library that it does not need."""

import gzip
import io
import subprocess
import sys
import zipfile

import pytest

from softpyra_calibration.reading.tables import limits

HEADER, ROW = b"date,tmax_c,tmin_c\n", b"2020-01-01,5,1\n"


def test_a_file_that_is_too_large_is_refused_by_its_size(refusal, tmp_path):
    with open(tmp_path / "large.csv", "wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    assert "limit of 1024 MiB" in refusal(tmp_path / "large.csv")


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_line_may_reach_the_limit_but_not_pass_it(read, refusal, pack):
    def with_line(size_bytes):
        return pack(HEADER + ROW + b"2020-01-02,6,2,".ljust(size_bytes, b"x") + b"\n2020-01-03,7,3\n")

    assert len(read(with_line(limits.LINE_BYTES)).days) == 3
    assert "line 3 is over the limit of 64 KiB" in refusal(with_line(limits.LINE_BYTES + 1))


def test_gzip_that_unpacks_to_too_much_is_refused_part_way(refusal):
    piece = gzip.compress(b"\n" * 2**24)
    assert "limit of 20,000,000 lines" in refusal(piece * 50 + b"not gzip, and never reached\0\0\0\0")


def test_gzip_in_parts_is_refused_by_the_sum_of_their_sizes_and_else_read_whole(read, refusal):
    piece = gzip.compress(ROW * 2**18)
    assert "1024 MiB for a file once unpacked" in refusal(gzip.compress(HEADER) + piece * 300)
    assert len(read(gzip.compress(HEADER + ROW) + gzip.compress(b"2020-01-02,6,2\n")).days) == 2


def test_gzip_is_held_to_the_size_limit_whatever_it_claims(refusal, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 2**20)
    assert "limit of 1 MiB" in refusal(gzip.compress(HEADER + ROW * 100_000))
    assert "limit of 1 MiB" in refusal(gzip.compress(HEADER + ROW * 100_000) + gzip.compress(ROW))


def test_a_workbook_that_unpacks_to_too_much_is_refused_unopened(refusal, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 2**20)
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * 2**21)
    assert "limit of 1 MiB for a workbook" in refusal(data.getvalue())


def test_too_many_columns_are_refused(refusal):
    assert "limit of 2000 columns" in refusal(b"a," * 3000 + b"\n" + b"1," * 3000)


def test_a_missing_file_or_a_folder_is_named(refusal, tmp_path):
    assert "gone.csv: cannot be read" in refusal(tmp_path / "gone.csv")
    assert "cannot be read" in refusal(tmp_path)


def test_a_csv_file_loads_no_workbook_or_database_library(tmp_path):
    (tmp_path / "days.csv").write_bytes(HEADER + ROW)
    script = (
        "import sys; from softpyra_calibration.reading import ReadOptions, read_history;"
        "read_history(sys.argv[1:], ReadOptions()); print(sorted({'openpyxl', 'sqlite3'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script, tmp_path / "days.csv"], capture_output=True, check=True)
    assert done.stdout.strip() == b"[]"
