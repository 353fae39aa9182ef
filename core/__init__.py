"""What every stage shares: records and errors, arrays and processes, `text` and `learning`."""
