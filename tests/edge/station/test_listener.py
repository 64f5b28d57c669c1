import pytest

from softpyra.inputs.contract import Input
from softpyra.station import listener


@pytest.mark.parametrize(
    ("is_remote", "lasts_s", "pauses_s"),
    [(True, 1, [0.25, 0.5, 1, 2, 4, 8, 16, 30, 30]), (True, 60, [0.25] * 9), (False, 1, [0.25] * 9)],
)
def test_a_server_that_speaks_and_hangs_up_is_called_less_and_less(bench, monkeypatch, is_remote, lasts_s, pauses_s):
    class Fickle(Input):
        def readings(self):
            bench.clock.advance(lasts_s)
            yield None
            raise ConnectionResetError

    def rest(seconds):
        rests_s.append(seconds)
        if len(rests_s) == len(pauses_s):
            thread.duty.stop()

    source, rests_s = Fickle(), []
    source.name, source.is_remote = "port", is_remote
    thread = listener.Listener(bench.start(), source)
    monkeypatch.setattr(listener, "monotonic", bench.clock.uptime_s)
    monkeypatch.setattr(thread.duty, "rest", rest)
    thread.run()
    assert rests_s == pauses_s
