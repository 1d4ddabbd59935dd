"""Nets in other forms: JSON, diagrams, SNAKES and networkx."""
