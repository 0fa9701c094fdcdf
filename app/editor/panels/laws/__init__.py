"""The laws panel."""
