"""`rcrisk validate`: predictions against laboratory tests."""
