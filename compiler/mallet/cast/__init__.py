"""CAST: the world, what agents observe of it, and telling teammates what they need to know."""
