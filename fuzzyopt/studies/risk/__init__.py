"""``evaluate``: how likely a given decision is to violate each constraint or miss each goal."""
