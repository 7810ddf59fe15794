"""A certified design in floating point: its law, and simulations. Nothing here is part of a proof."""
