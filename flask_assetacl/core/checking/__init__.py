"""Answering checks. Start at `decision.decide`."""
