"""The rim of the service: settings, clock, port, store and broker, around the pure core."""
