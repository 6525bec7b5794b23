"""The lab's people and their PINs, its standards, its clients and its signing key."""
