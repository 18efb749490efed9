"""How large a document may be."""

from addin.hosts.files.sheet import FileError

MOST_BYTES, MOST_PAGES, MOST_CHARACTERS = 50_000_000, 500, 4_000_000


def too_long(name: str, size: str, most: str) -> FileError:
    return FileError(
        f"{name} has {size}, and the most is {most}; save the pages with the terms on their own"
    )
