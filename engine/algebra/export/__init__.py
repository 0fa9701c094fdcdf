"""A workflow as a Python script."""
