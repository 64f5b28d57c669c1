import csv
import json
import re
import signal
import socket
import struct
import subprocess
from contextlib import closing
from http.client import HTTPConnection

import pytest

from benchmarks.rig import HOST, PATIENCE_S, SOFTPYRA, free_port, made_up_days, softpyra_after, wait_for

DAYS = made_up_days(40)


def get(port, path):
    with closing(HTTPConnection(HOST, port, timeout=PATIENCE_S)) as page:
        page.request("GET", path)
        return page.getresponse().read().decode()


def test_with_no_broker_and_no_extra_the_file_the_download_and_the_export_agree_after_a_kill(field, softpyra):
    port, path = free_port(), field.folder / "results" / "daily.csv"
    field.configure(free_port(), mqtt="enabled = false", more=f"[csv]\n[web]\nport = {port}")
    heavy = ["pymodbus", "asyncua", "asyncio", "http.server", "html", "numpy"]
    plain = softpyra_after(f"sys.modules.update(dict.fromkeys({heavy}))")
    service = field.start_service(command=plain)
    field.logger.send(*DAYS.values())
    service.await_log(f"{max(DAYS)}: ")
    service.stop(signal.SIGKILL)

    field.start_service(command=plain).await_log("listening", count=2)
    wait_for(lambda: path.exists() and max(DAYS) in path.read_text())
    assert path.read_text() == get(port, "/daily.csv") == softpyra("export", "--records").stdout
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert [row["date"] for row in rows] == list(DAYS) and all(row["estimated_mj_m2"] for row in rows)
    assert "the service is running" in re.search(r"skip +web page.*", softpyra("check").stdout)[0]


def test_the_demo_serves_its_page_and_registers_until_it_is_ended(tmp_path):
    with subprocess.Popen([*SOFTPYRA, "demo", "--serve"], cwd=tmp_path, stdout=subprocess.PIPE, text=True) as demo:
        try:
            said = "".join(iter(lambda: demo.stdout.readline() or "Ctrl-C ends it.\n", "Ctrl-C ends it.\n"))
            web_port, modbus_port = (int(re.search(rf"{before}(\d+)", said)[1]) for before in (f"{HOST}:", "-p "))
            latest = json.loads(get(web_port, "/latest.json"))
            assert all(latest[kind]["irradiance_w_m2"] > 0 for kind in ("live", "hourly"))
            assert [each["quality"] for each in latest.values()] == [192] * 3
            with socket.create_connection((HOST, modbus_port), PATIENCE_S) as client:
                client.sendall(struct.pack(">HHHBBHH", 1, 0, 6, 1, 4, 200, 3))
                registers = struct.unpack(">9xfH", client.makefile("rb").read(15))
            assert registers == (pytest.approx(latest["daily"]["radiation_mj_m2"]), 192)
        finally:
            demo.terminate()
    assert demo.returncode == 0
    with pytest.raises(ConnectionRefusedError):
        get(web_port, "/")
