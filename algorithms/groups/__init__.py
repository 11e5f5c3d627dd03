"""Parameter groups. Each module declares its parameters and reads them into core values."""
