"""The node trees that Tilewright builds, from stock nodes alone."""
