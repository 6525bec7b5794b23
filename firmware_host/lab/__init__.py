"""The lab's people, standards, clients and signing key, and the history of changes to them."""
