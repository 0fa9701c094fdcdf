"""Faster ways to the very results of what a user has wired."""
