"""Runs a plan of shifted minima or maxima over an image, a cache-sized tile at a time.

`plan` says what to compute, `tiling` lays it out for one image size, and `runner` shares the tiles among threads. They
run through the compiled `loops`, or through `interpreter` where a compiler is not worth the wait.
"""
