"""The time-space network of all pools and parts, with every arc listed."""
