"""The compiled simulator. Start at `events.advance`; `spokes` and `hub` hold the rules."""
