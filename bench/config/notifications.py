"""The `notifications` section of a bench file."""

from metrology.settings import Settings


class Notification(Settings):
    """One receiver."""

    url_from: str
    """Name of the environment variable that holds its apprise URL, credentials and all."""
