"""The counts and values of one concrete system, by the cheapest method."""
