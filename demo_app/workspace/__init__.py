"""Organisations, teams, folders and shared documents. Start with models.py, then documents.py."""
