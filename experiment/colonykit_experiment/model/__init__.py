"""What an experiment holds, as typed values."""
