"""The monitor: a page that shows a run on its net, and the server behind it."""
