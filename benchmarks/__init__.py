"""Timings beside other libraries. Run one from the checkout's root: `python -m benchmarks.kernel`."""
