"""Tests of reading the room and water sensors from the kernel's files."""

import pytest

from hal.ambient import read_sensor
from hal.errors import DeviceError


def probe_file(verdict="YES", t=23125, data="72 01 4b 46 7f ff 0e 10 57"):
    """Return the text of a DS18B20's w1_slave file. ``t`` is in thousandths of a degree."""
    return f"{data} : crc=57 {verdict}\n{data} t={t}\n"


@pytest.mark.parametrize(
    ("sensor", "name", "content", "value"),
    [
        ("temperature_c", "in_temp_input", "21530\n", 21.53),
        ("temperature_c", "temp1_input", "-1250\n", -1.25),
        ("humidity_pct", "in_humidityrelative_input", "48200\n", 48.2),
        ("humidity_pct", "humidity1_input", "48200\n", 48.2),
        ("pressure_kpa", "in_pressure_input", "100.720312500\n", 100.72),
        ("water_c", "w1_slave", probe_file(), 23.125),
    ],
)
def test_each_sensors_file_is_converted_to_its_unit(tmp_path, sensor, name, content, value):
    (tmp_path / "device3").mkdir()
    (tmp_path / "device3" / name).write_text(content)
    assert read_sensor(sensor, f"{tmp_path}/device*/{name}").value == value


@pytest.mark.parametrize(
    ("sensor", "name", "content", "named"),
    [
        ("water_c", "w1_slave", probe_file("NO"), "corrupt"),
        ("water_c", "w1_slave", probe_file(t=0, data="00 " * 8 + "00"), "corrupt"),
        ("water_c", "w1_slave", "", "corrupt"),
        ("water_c", "w1_slave", probe_file(t=85000), "reset or too little power"),
        ("water_c", "w1_slave", probe_file(t=127937), "reset or too little power"),
        ("water_c", "w1_slave", None, "is missing"),
        ("temperature_c", "in_temp_input", "nan", "cannot be right"),
        ("temperature_c", "in_temp_input", "", "cannot be read"),
        ("pressure_kpa", "in_pressure_input", "1007.2", "cannot be right"),
        ("humidity_pct", "in_temp_input", "21530", "no file of such a sensor"),
    ],
)
def test_each_bad_reading_names_its_cause(tmp_path, sensor, name, content, named):
    if content is not None:
        (tmp_path / name).write_text(content)
    with pytest.raises(DeviceError, match=named):
        read_sensor(sensor, str(tmp_path / name))


def test_a_bmp280_has_no_humidity(tmp_path):
    (tmp_path / "in_pressure_input").write_text("100.7")
    with pytest.raises(DeviceError, match="BMP280"):
        read_sensor("humidity_pct", str(tmp_path / "in_humidityrelative_input"))


@pytest.mark.parametrize("name", ["cpu_thermal", "rp1_adc", "nvme", "coretemp"])
def test_the_computers_own_temperature_is_never_the_rooms(tmp_path, name):
    def add_sensor(folder, name, content):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "name").write_text(name + "\n")
        (tmp_path / folder / "temp1_input").write_text(content)

    add_sensor("hwmon0", name, "29000")
    for pattern in ("hwmon0", "hwmon*"):
        with pytest.raises(DeviceError, match=f"own sensor, {name}"):
            read_sensor("temperature_c", f"{tmp_path}/{pattern}/temp1_input")
    add_sensor("hwmon1", "sht4x", "21500")
    assert read_sensor("temperature_c", f"{tmp_path}/hwmon*/temp1_input").value == 21.5
