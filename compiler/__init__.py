"""The front ends: each turns one agent language into a net."""
