"""Keeping a policy in a database."""
