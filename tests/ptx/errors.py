"""What the emulator raises."""


class PtxError(Exception):
    """The PTX or its launch is invalid, or it uses something that the emulator does not know."""


class BadAccess(PtxError):
    """A thread read or wrote memory where it may not."""
