"""A name that a device gives as bytes: a stick's label, or a Wi-Fi network's."""


def readable(raw: bytes) -> str:
    """Chinese Windows and older routers write GBK."""
    try:
        text = raw.decode()
    except UnicodeDecodeError:
        text = raw.decode("gb18030", errors="replace")
    return "".join(each for each in text if each.isprintable())
