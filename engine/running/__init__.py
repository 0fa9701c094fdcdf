"""Running a plan: evaluation on demand, the passes of loops, and the cache."""
