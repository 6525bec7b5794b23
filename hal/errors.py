"""How a driver refuses."""


class DeviceError(Exception):
    """An instrument gave no value. The template is a key of the translation catalogue."""

    code = "device-fault"

    def __init__(self, template: str, /, **values: object) -> None:
        super().__init__(template.format(**values))
        self.template = template
        self.values = values
