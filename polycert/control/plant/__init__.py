"""The equations of a plant."""
