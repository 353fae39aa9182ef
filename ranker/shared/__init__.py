"""What the methods share: batches, context, relatedness, the solver and timelines."""
