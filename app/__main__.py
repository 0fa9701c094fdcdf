"""`python -m morphloom.app`, the same as `morphloom`."""

from .cli import main

if __name__ == "__main__":
    main()
