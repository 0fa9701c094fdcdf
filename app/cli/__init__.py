"""The command line."""


def main() -> None:
    from .commands import dispatch

    dispatch()
