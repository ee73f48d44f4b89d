"""The protocol as circuits: prepare, oracle, absorb and measure, in each layout."""
