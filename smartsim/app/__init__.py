"""The planning page. It calls only the public functions, and holds no statistics of its own."""
