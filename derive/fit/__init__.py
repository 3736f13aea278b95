"""Best rational approximation: Lawson's iteration, Remez's exchange, and error peaks."""
