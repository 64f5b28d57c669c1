import errno
import stat
from types import SimpleNamespace

import pytest
import serial

from softpyra.inputs.contract import Unavailable


@pytest.mark.parametrize(("mode", "advice"), [(0o660, "usermod -aG plugdev"), (0o600, "udev rule")])
def test_a_closed_port_names_its_real_group(make, monkeypatch, mode, advice):
    def refuse(_port):
        raise serial.SerialException(errno.EACCES, "could not open port")

    source = make('type = "serial"\nport = "ftdi"')
    monkeypatch.setattr(serial.Serial, "open", refuse)
    monkeypatch.setattr("grp.getgrgid", {46: SimpleNamespace(gr_name="plugdev")}.get)
    port = SimpleNamespace(st_gid=46, st_mode=stat.S_IFCHR | mode)
    monkeypatch.setattr("softpyra.inputs.contract.os", SimpleNamespace(stat=lambda _path: port))
    with pytest.raises(Unavailable, match=advice):
        source.open()
