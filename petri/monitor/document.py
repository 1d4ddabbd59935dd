"""The page as one HTML document. Its modules are inlined through an import map, so there is no build step."""

from __future__ import annotations

import json
from base64 import b64encode
from hashlib import sha256
from importlib.resources import files
from string import Template
from typing import Any


def document(recording: dict[str, Any] | None = None) -> str:
    """Without a `recording`, the page holds nothing of the run and asks the server for all of it."""
    assets = {file.name: file.read_text(encoding="utf-8") for file in (files("petri.monitor") / "page").iterdir()}
    modules = {
        name.removesuffix(".js"): f"data:text/javascript;base64,{b64encode(text.encode()).decode()}"
        for name, text in sorted(assets.items())
        if name.endswith(".js")
    }
    data = json.dumps(recording, separators=(",", ":")).replace("<", "\\u003c")
    return Template(assets["index.html"]).substitute(
        nonce=sha256(data.encode()).hexdigest()[:24],
        connect="'none'" if recording else "'self'",
        style=assets["style.css"],
        modules=json.dumps({"imports": modules}),
        recording=data,
    )
