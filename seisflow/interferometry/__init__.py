"""Virtual sources, and what is built on them."""
