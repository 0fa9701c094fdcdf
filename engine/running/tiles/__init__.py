"""Running a graph tile by tile, with the same result as on whole images."""
