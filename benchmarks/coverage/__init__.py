"""Whether stated intervals hold the truth, where `thermobench verify` does not reach."""
