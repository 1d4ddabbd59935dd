"""Firing: generated code for each transition, markings and scheduling."""
