"""The local filters that SNAP has, as baselines. They follow SNAP's rules but skip no-data."""
