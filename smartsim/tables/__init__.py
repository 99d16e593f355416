"""Tables: what they hold (`generic`, `manuscript`, `reproduction`) and how they are written."""
