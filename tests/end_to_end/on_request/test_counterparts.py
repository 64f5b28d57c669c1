"""Programs that are too large for CI. `make test-counterparts` installs them and runs this."""

import json
import os
import subprocess
from pathlib import Path

from benchmarks.rig import HOST, free_port, wait_for

HERE = Path(__file__).parent
PROGRAMS = HERE.parents[2] / ".venv-counterparts"
HOURS = [f"timestamp=2026-06-21T{hour:02}:00,temp_c={10 + hour}" for hour in range(1, 12)]


def test_home_assistant_makes_sensors_fit_for_statistics_and_drops_them_when_the_station_stops(field, tmp_path):
    heard, shown = field.start_broker(), tmp_path / "entities"
    field.configure(mqtt="home_assistant = true")
    service = field.start_service()
    field.logger.send("2026-06-20,31.2,18.4", *HOURS)
    day, hour = heard.await_records(1)[-1], heard.await_records(11, "hourly")[-1]

    def await_entities(condition):
        def newest():
            entities = json.loads(["{}", *shown.read_text().split("\n")][-2])
            return (
                len(entities) == 8 and all(map(condition, (each["state"] for each in entities.values()))) and entities
            )

        return wait_for(newest, lambda: shown.read_text()[-3000:])

    (tmp_path / "configuration.yaml").touch()
    words = [PROGRAMS / "bin/python", HERE / "home_assistant.py", HOST, str(field.broker.port), tmp_path]
    with shown.open("w") as output, subprocess.Popen(words, stdout=output) as home_assistant:
        try:
            entities = await_entities(lambda state: state not in ("unknown", "unavailable"))
            service.stop()
            await_entities(lambda state: state == "unavailable")
        finally:
            home_assistant.kill()
    total, mean = entities["sensor.bench_daily_radiation"], entities["sensor.bench_irradiance"]
    assert (float(total["state"]), total["state_class"]) == (day["radiation_mj_m2"], "total")
    assert total["last_reset"].startswith(day["date"])
    assert (float(mean["state"]), mean["state_class"]) == (hour["irradiance_w_m2"], "measurement")
    assert float(entities["sensor.bench_reference_evapotranspiration"]["state"]) == day["et0_mm"]


def test_node_opcua_logs_in_and_is_told_of_a_substitute(field, tmp_path):
    heard, port = field.start_broker(), free_port()
    (tmp_path / "password").write_text("sésame")
    field.configure(
        station="utc_offset_h = 0", more=f'[opcua]\nport = {port}\nusername = "scada"\npassword_file = "password"'
    )
    field.start_service().await_log("OPC UA: listening")
    field.logger.send("2026-06-20,31.2,18.4,,,,27.5", "2026-06-21,31.0,18.1,,,,0")
    day = heard.await_records(2)[-1]

    def ask(password):
        words = [HERE / "node_opcua.js", f"opc.tcp://{HOST}:{port}", "scada", password, "ns=2;s=daily.radiation_mj_m2"]
        places = {"NODE_PATH": str(PROGRAMS / "node_modules"), "XDG_CONFIG_HOME": str(tmp_path)}
        return subprocess.run(["node", *words], env=os.environ | places, capture_output=True, text=True, timeout=300)

    answer = ask("sésame")
    assert answer.returncode == 0, answer.stdout + answer.stderr
    [found] = (json.loads(line) for line in answer.stdout.splitlines() if line.startswith("{"))
    assert "BadServiceUnsupported" in found.pop("write")
    assert found == {
        "value": day["estimated_mj_m2"],
        "status": "UncertainSubstituteValue",
        "time": "2026-06-22T00:00:00.000Z",
        "unit": "MJ/m²",
    }
    assert "BadUserAccessDenied" in ask("wrong").stderr
