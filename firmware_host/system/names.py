"""Decodes a name that a device gives as bytes: a USB stick's label, or a Wi-Fi network's name."""


def decode_name(raw: bytes) -> str:
    """Decode a name from UTF-8, or else from GB 18030, and drop its unprintable characters.

    Chinese Windows and older routers write GBK, which GB 18030 includes.
    """
    try:
        text = raw.decode()
    except UnicodeDecodeError:
        text = raw.decode("gb18030", errors="replace")
    return "".join(character for character in text if character.isprintable())
