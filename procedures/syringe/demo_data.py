"""The made-up client, syringe and standards that the demo uses for these procedures."""

from typing import Any

CLIENT = {"name": "示例医院", "address": "示例市示例路 2 号"}
INSTRUMENT = {"model": "3 L", "maker": "示例仪器厂", "serial": "S-3001"}
STANDARDS: dict[str, dict[str, Any]] = {
    "bell": {
        "name": "钟罩式气体流量标准装置",
        "serial": "SIM-B01",
        "range": "(0.01~24) m³/h",
        "expanded_uncertainty_pct": 0.2,
        "k": 2,
    },
    "balance": {
        "name": "电子天平",
        "range": "(0~12000) g",
        "mpe_g": 0.05,
        "division_g": 0.01,
    },
    "thermometer": {"name": "数字温度计", "serial": "SIM-W01", "range": "(0~50) ℃", "mpe_c": 0.5},
}
