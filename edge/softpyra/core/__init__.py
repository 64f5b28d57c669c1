"""From readings to records. Nothing here touches a clock, a port, a socket or a file."""
