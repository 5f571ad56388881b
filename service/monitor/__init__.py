"""Asset state, estimates and alarms."""
