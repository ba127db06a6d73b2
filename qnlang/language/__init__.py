"""The catalogue of blocks, commands, SNAs and procedures."""
