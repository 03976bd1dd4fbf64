"""One twin per instrument. A twin sits below the driver and answers its commands."""

from metrology.moved import keep_old_paths

keep_old_paths()
