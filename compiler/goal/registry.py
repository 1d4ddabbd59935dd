"""The names by which a GOAL net calls its functions."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from compiler.goal import functions, passes

FUNCTIONS: Mapping[str, Callable[..., Any]] = {
    "instances": functions.instances,
    "perform": functions.perform,
    "enabled": functions.enabled,
    "stirs": passes.stirs,
    "enter": functions.enter,
    "receivers": functions.receivers,
    "post": functions.post,
    "read": functions.read,
    "perceive": functions.perceive,
    "goals_after": functions.goals_after,
    "without": functions.without,
    "goals_text": functions.goals_text,
}
