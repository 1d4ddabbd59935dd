"""Terms, belief bases and queries."""
