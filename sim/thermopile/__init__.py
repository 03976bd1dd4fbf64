"""Two stirred baths with a thermopile between them."""
