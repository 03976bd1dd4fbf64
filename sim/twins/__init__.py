"""One twin per instrument. A twin sits below the driver and answers its commands."""
