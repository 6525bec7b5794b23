"""The lab's people and their PINs, its standards and its clients."""
