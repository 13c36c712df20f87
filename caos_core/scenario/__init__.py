"""Reading scenario files: their text, their tables and the decisions that they declare."""
