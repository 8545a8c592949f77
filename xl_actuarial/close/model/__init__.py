"""What a close holds, and every figure that follows from it."""
