"""Methods that prove a plan optimal."""
