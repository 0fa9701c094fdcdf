"""Runs a recipe of shifted minima or maxima over an image, a cache-sized tile at a time.

`recipe` says what to compute, `tiling` lays it out for one image size, and `methods` shares the tiles among threads.
They run through `compiled`, or through `interpreter` where a compiler is not worth the wait.
"""
