"""The connection to a broker, which inputs and outputs share."""
