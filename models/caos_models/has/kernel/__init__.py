"""The compiled simulator.

Start at `state` and `events.advance`. The rules are in `spokes`, `hub` and `lines`; the other
modules are the data structures beneath them.
"""
