"""What the tests and the benchmarks share: real data, oracles and live servers."""
