"""What every algorithm runs on: the compiler, vectors, threads, buffers and cancellation."""
