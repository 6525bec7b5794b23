"""The made-up client, analyzer and standards that the demo uses for this procedure."""

from typing import Any

CLIENT = {"name": "示例水泥有限公司", "address": "示例市示例路 1 号"}
INSTRUMENT = {"model": "FSY-150", "maker": "示例仪器厂", "serial": "007215"}
STANDARDS: dict[str, dict[str, Any]] = {
    "pressure": {
        "name": "负压传感器通道",
        "serial": "SIM-P01",
        "range": "(-10000~0) Pa",
        "mpe_pa": 25,
    },
    "timer": {"name": "计时通道", "serial": "SIM-T01", "range": "(0~3600) s", "mpe_s": 0.02},
}
