"""The net as immutable data, its builder and its validation."""
