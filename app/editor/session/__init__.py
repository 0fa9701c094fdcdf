"""The state of an editing session: the document, its history, and its runs."""
