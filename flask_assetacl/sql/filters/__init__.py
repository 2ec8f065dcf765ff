"""Turning checks into conditions on the app's own tables."""
