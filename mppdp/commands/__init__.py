"""The commands of `mppdp`. Each module's `add_to` adds its own to the parser."""
