"""The error that the drivers raise."""


class DeviceError(Exception):
    """An instrument could not give a value.

    ``template`` is the English message, and also its key in the translation catalogue. ``values``
    fill its placeholders.
    """

    code = "device-fault"

    def __init__(self, template: str, /, **values: object) -> None:
        super().__init__(template.format(**values))
        self.template = template
        self.values = values
